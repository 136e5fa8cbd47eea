import { UserError } from '../../../base/errors.ts';
import { type Family, isAddress, addressToBytes } from '../../../base/ip.ts';
import {
  findOptionCode,
  type OptionSetting,
  findDefinition,
  nameOfCode,
  parseOption,
} from '../../../wire/dhcp/option-catalog.ts';
import { addressOf, integerOf, listOf, compressedNames, plainText, opaque } from '../../../wire/dhcp/option-shapes.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { optionValue, optionKey } from '../client-settings.ts';
import { binary, optionOfBytes } from '../option-values.ts';
import { leaseSecondsOf } from './directives.ts';

/** dnsmasq's names for the options that Nameplate calls something else. */
const CODES: Record<Family, Map<string, number>> = {
  4: namesOf(
    'netmask 1 dns-server 6 log-server 7 lpr-server 9 boot-file-size 13 extension-path 18 ip-forward-enable 19 max-datagram-reassembly 22 default-ttl 23 mtu 26 router-solicitation 32 static-route 33 arp-timeout 35 ethernet-encap 36 tcp-ttl 37 tcp-keepalive 38 nis-server 41 ntp-server 42 netbios-ns 44 netbios-dd 45 netbios-nodetype 46 x-windows-fs 48 x-windows-dm 49 t1 58 t2 59 vendor-class 60 nis+-domain 64 nis+-server 65 mobile-ip-home 68 pop3-server 70 client-arch 93 client-interface-id 94 client-machine-id 97 ipv6-only 108 sip-server 120 vendor-id-encap 125 server-ip-address 255',
  ),
  6: namesOf(
    'sip-server-domain 21 sip-server 22 dns-server 23 nis-server 27 nis+-server 28 nis-domain 29 nis+-domain 30 sntp-server 31 bootfile-param 60',
  ),
};

function namesOf(pairs: string): Map<string, number> {
  return new Map(Array.from(pairs.matchAll(/(\S+) (\d+)/g), ([, name, code]) => [name, Number(code)]));
}

/** dnsmasq's own code for the header's siaddr. */
const BOOT_SERVER = 255;
const SIP_SERVERS = 120;
const HEX = /^[\da-f]{1,2}([:-][\da-f]{1,2})+$/i;
/** The attribute that an option stands for. */
const ATTRIBUTES = new Map<number, string>([
  [Option4.HOST_NAME, 'send-host-name'],
  [Option4.RENEWAL_TIME, 'renewal-time'],
  [Option4.REBINDING_TIME, 'rebinding-time'],
  [Option4.LEASE_TIME, 'lease-time'],
  [BOOT_SERVER, 'packet-siaddr'],
]);

/** `3`, `option:router` or `option6:23`. */
export function optionNamed(written: string): { family: Family; code: number } {
  const family = written.startsWith('option6:') ? 6 : 4;
  const name = written.replace(/^option6?:/, '').toLowerCase();
  return {
    family,
    code: CODES[family].get(name) ?? (name === '255' ? BOOT_SERVER : findOptionCode(family, name)),
  };
}

/** What dnsmasq makes of values whose type it has to guess. */
export function guessBytes(written: string[], values: string[], integerBytes?: number): Buffer {
  const [first = ''] = written;
  const bare = written.map((value) => value.replace(/^\[(.*)\]$/, '$1'));
  if (written.length === 1 && HEX.test(first)) return binary(first.replaceAll('-', ':')).bytes;
  if (written.length > 0 && bare.every((value) => isAddress(value))) return Buffer.concat(bare.map(addressToBytes));
  const [, digits, unit] = (written.length === 1 && /^(\d{1,10})([bsi]?)$/.exec(first)) || [];
  if (!digits) return Buffer.from(values.join(','));
  const size =
    integerBytes ?? { b: 1, s: 2, i: 4 }[unit] ?? (Number(digits) < 2 ** 8 ? 1 : Number(digits) < 2 ** 16 ? 2 : 4);
  return integerOf(size as 1 | 2 | 4)(digits).bytes;
}

/** What a `dhcp-option` sets. An empty value takes back one of dnsmasq's defaults. */
export function settingsOfOption(
  { family, code }: { family: Family; code: number },
  written: string[],
  values: string[],
): [string, string][] {
  if (values.join('') === '') return [[optionKey(family, code), '']];
  const attribute = family === 4 ? ATTRIBUTES.get(code) : undefined;
  if (attribute)
    return [[attribute, attribute.endsWith('-time') ? String(leaseSecondsOf(values[0]) ?? values[0]) : values[0]]];
  const option = typedOption(family, code, written, values) ?? optionOfBytes(family, code, guessBytes(written, values));
  return [optionValue(family, option)];
}

function typedOption(family: Family, code: number, written: string[], values: string[]): OptionSetting | undefined {
  if (family === 4 && code === SIP_SERVERS && !HEX.test(written[0])) {
    // RFC 3361 section 3: the first byte says whether names or addresses follow.
    const areAddresses = values.every((value) => isAddress(value));
    return optionOfBytes(
      4,
      code,
      Buffer.concat([
        Buffer.of(Number(areAddresses)),
        (areAddresses ? listOf(addressOf(4)) : compressedNames)(values.join()).bytes,
      ]),
    );
  }
  const { name, shape } = findDefinition(family, nameOfCode(family, code) ?? String(code));
  if (shape === plainText) return optionOfBytes(family, code, Buffer.from(values.join(',')));
  if (shape === opaque || HEX.test(written[0]) || (family === 6 && name === 'bootfile-param')) return undefined;
  const text = values.map((value) => value.replace(/^\[(.*)\]$/, '$1')).join(',');
  const isRoutes = family === 4 && (code === Option4.CLASSLESS_ROUTES || code === Option4.MICROSOFT_ROUTES);
  try {
    return parseOption(family, name, isRoutes ? text.replace(/(\/\d+),/g, '$1 ') : text);
  } catch (error) {
    // dnsmasq sends what it is given, whatever the option's type.
    if (error instanceof UserError && !isRoutes && /^[\d.,]+[bsi]?$/.test(text)) return undefined;
    throw error;
  }
}
