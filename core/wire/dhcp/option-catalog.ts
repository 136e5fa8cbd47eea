import { UserError, quote } from '../../base/errors.ts';
import type { Family } from '../../base/ip.ts';
import { didYouMean } from '../../base/text.ts';
import {
  type OptionValue,
  type Shape,
  addressOf,
  classlessRoute,
  integerOf,
  listOf,
  ntpServer,
  onOrOff,
  opaque,
  plainText,
  wireName,
} from './option-shapes.ts';

export interface OptionDefinition {
  code: number;
  /** The code, for an option that has no name here. */
  name: string;
  shape: Shape;
}

export interface OptionSetting extends OptionValue {
  code: number;
  name: string;
}

/** The names after the shape are what other servers call the option. */
type Entry = [code: number, name: string, shape: Shape, ...aliases: string[]];

/** What fits in one Ethernet frame beside the rest of a reply. */
const MOST_VALUE_BYTES = 1024;

const address = addressOf(4);
const addresses = listOf(address);
const addresses6 = listOf(addressOf(6));
const routes = listOf(classlessRoute, /,/);

const ENTRIES: Record<Family, Entry[]> = {
  4: [
    [1, 'subnet-mask', address],
    [2, 'time-offset', integerOf(4, true)],
    [3, 'routers', addresses, 'router'],
    [4, 'time-servers', addresses],
    [5, 'name-servers', addresses, 'ien116-name-servers'],
    [6, 'domain-name-servers', addresses, 'dns-servers'],
    [7, 'log-servers', addresses],
    [9, 'lpr-servers', addresses],
    [12, 'host-name', plainText],
    [13, 'boot-size', integerOf(2)],
    [15, 'domain-name', plainText],
    [16, 'swap-server', address],
    [17, 'root-path', plainText],
    [19, 'ip-forwarding', onOrOff],
    [23, 'default-ip-ttl', integerOf(1)],
    [26, 'interface-mtu', integerOf(2)],
    [27, 'all-subnets-local', onOrOff],
    [28, 'broadcast-address', address],
    [31, 'router-discovery', onOrOff],
    [33, 'static-routes', addresses],
    [35, 'arp-cache-timeout', integerOf(4)],
    [40, 'nis-domain', plainText],
    [41, 'nis-servers', addresses],
    [42, 'ntp-servers', addresses],
    [43, 'vendor-encapsulated-options', opaque],
    [44, 'netbios-name-servers', addresses],
    [45, 'netbios-dd-servers', addresses, 'netbios-dd-server'],
    [46, 'netbios-node-type', integerOf(1)],
    [47, 'netbios-scope', plainText],
    [51, 'dhcp-lease-time', integerOf(4)],
    [58, 'dhcp-renewal-time', integerOf(4)],
    [59, 'dhcp-rebinding-time', integerOf(4)],
    [60, 'dhcp-class-identifier', plainText, 'vendor-class-identifier'],
    [66, 'tftp-server', plainText, 'tftp-server-name'],
    [67, 'boot-file', plainText, 'bootfile-name', 'boot-file-name'],
    [69, 'smtp-servers', addresses, 'smtp-server'],
    [70, 'pop3-servers', addresses, 'pop-server'],
    [72, 'www-servers', addresses, 'www-server'],
    [100, 'posix-timezone', plainText, 'pcode'],
    [101, 'tzdb-timezone', plainText, 'tcode'],
    [108, 'v6-only-preferred', integerOf(4)],
    [114, 'captive-portal', plainText, 'v4-captive-portal'],
    [119, 'domain-search', listOf(wireName)],
    [121, 'classless-static-routes', routes, 'classless-static-route', 'rfc3442-classless-static-routes'],
    [125, 'v-i-vendor-opts', opaque, 'vivso-suboptions'],
    [138, 'capwap-ac-v4', addresses],
    [150, 'tftp-server-address', addresses],
    [249, 'ms-classless-static-routes', routes],
    [252, 'wpad-url', plainText, 'wpad'],
  ],
  6: [
    [7, 'preference', integerOf(1)],
    [17, 'vendor-opts', opaque],
    [21, 'sip-servers-name', listOf(wireName), 'sip-server-dns'],
    [22, 'sip-servers-address', addresses6, 'sip-server-addr'],
    [23, 'dns-servers', addresses6, 'name-servers', 'domain-name-servers'],
    [24, 'domain-list', listOf(wireName), 'domain-search'],
    [27, 'nis-servers', addresses6],
    [31, 'sntp-servers', addresses6],
    [32, 'info-refresh-time', integerOf(4), 'information-refresh-time'],
    [41, 'posix-timezone', plainText, 'new-posix-timezone'],
    [42, 'tzdb-timezone', plainText, 'new-tzdb-timezone'],
    [56, 'ntp-server', listOf(ntpServer), 'ntp-servers'],
    [59, 'bootfile-url', plainText],
    [64, 'aftr-name', wireName],
    [82, 'sol-max-rt', integerOf(4)],
    [83, 'inf-max-rt', integerOf(4)],
    [103, 'captive-portal', plainText, 'v6-captive-portal'],
  ],
};

/** Options that belong to the exchange itself. */
const PROTOCOL_CODES: Record<Family, number[]> = {
  4: [50, 52, 53, 54, 55, 56, 57, 61, 81, 82, 118],
  6: [1, 2, 3, 4, 5, 6, 8, 9, 11, 12, 13, 14, 18, 19, 20, 25, 26, 39],
};

/** Finds an option by name or number. Any number will do; its value is then hex or text. */
export function findDefinition(family: Family, written: string): OptionDefinition {
  const key = written.toLowerCase();
  const number = /^\d+$/.test(key) ? Number(key) : undefined;
  const entry = ENTRIES[family].find(
    ([code, name, , ...aliases]) => code === number || [name, ...aliases].includes(key),
  );
  if (entry) return { code: entry[0], name: entry[1], shape: entry[2] };
  if (number === undefined) {
    const names = ENTRIES[family].map(([, name]) => name);
    const hint = didYouMean(key, names) || ' Give its number instead.';
    throw new UserError(`No DHCPv${family} option is called ${quote(written)}.${hint}`);
  }
  const most = family === 4 ? 254 : 65_535;
  if (number < 1 || number > most) throw new UserError(`DHCPv${family} options are numbered from 1 to ${most}`);
  if (PROTOCOL_CODES[family].includes(number)) throw new UserError(`The server fills in option ${number} by itself`);
  return { code: number, name: String(number), shape: opaque };
}

export function parseOption(family: Family, option: string, written: string): OptionSetting {
  const { code, name, shape } = findDefinition(family, option);
  try {
    if (written.trim() === '') throw new UserError('it needs a value');
    const value = shape(written.trim());
    if (value.bytes.length > MOST_VALUE_BYTES) throw new UserError(`it may have at most ${MOST_VALUE_BYTES} bytes`);
    return { code, name, ...value };
  } catch (error) {
    throw error instanceof UserError ? new UserError(`Option ${name}: ${error.message}`) : error;
  }
}
