import { UserError, quote } from '../../../base/errors.ts';
import {
  type Network,
  isAddress,
  familyOf,
  addressToBigInt,
  parseAddress,
  addressFromBigInt,
  networkOf,
  formatNetwork,
  networkContains,
} from '../../../base/ip.ts';
import type { AddressRange } from '../../../config/classes/dhcp-values.ts';
import { lengthOfMask } from '../option-values.ts';
import type { Place, LeaveOut } from '../source.ts';
import { type Directive, leading, leaseSecondsOf, withoutPrefix } from './directives.ts';

/** An address of the old server, with the length of its prefix if that is known. */
export interface ServerAddress {
  address: string;
  prefixLength?: number;
  interface?: string;
}

/** A `dhcp-range` line. */
export interface RangeLine {
  place: Place;
  network: Network;
  /** Absent where it serves only its hosts. */
  span?: AddressRange;
  seconds: number;
  /** The tags that it gives, and those that a client needs. */
  sets: string[];
  needs: string[];
  broadcast?: string;
}

const MODE = /^(static|proxy|ra-.*|slaac|off-link|deprecated|constructor:.*)$/;
const DEFAULT_SECONDS = { 4: 3600, 6: 86_400 };

export function readRangeLine(
  directive: Directive,
  servers: ServerAddress[],
  leaveOut: LeaveOut,
): RangeLine | undefined {
  const [tags, rest] = leading(directive.values, /^(?![\d.]+$|[\da-f]*:[\da-f:.]*$)/i);
  const [addresses, modes] = [rest.filter((value) => isAddress(value)), rest.filter((value) => MODE.test(value))];
  if (addresses.length === 0) throw new UserError('Write dhcp-range=FIRST,LAST, and then any netmask and lease time');
  const stray = rest.find(
    (value) => !isAddress(value) && !MODE.test(value) && value !== '' && leaseSecondsOf(value) === undefined,
  );
  if (stray !== undefined) throw new UserError(`${quote(stray)} is not an address, a mode or a lease time`);
  if (modes.includes('proxy'))
    return void leaveOut(
      directive,
      'dhcp-range',
      'Nameplate has no proxy mode; give the boot settings to the server that leases the addresses',
    );
  if (addresses[0].startsWith('::') || modes.some((mode) => mode.startsWith('constructor:')))
    return void leaveOut(
      directive,
      'dhcp-range',
      'Its prefix comes from an interface; create a prefix with that address',
    );
  const family = familyOf(addresses[0]);
  if (family === 6 && modes.some((mode) => mode !== 'static'))
    leaveOut(directive, 'router advertisements', 'Nameplate sends none; the router must');
  const leases = addresses.length > 1 && !modes.includes('static') && !modes.includes('ra-stateless');
  const [first, last = first] = addresses
    .slice(0, leases ? 2 : 1)
    .map((address) => addressToBigInt(parseAddress(address, family)))
    .sort((one, other) => Number(one > other) - Number(one < other));
  const [mask, broadcast] = family === 4 ? addresses.slice(leases ? 2 : 1) : [];
  const numbers = rest.filter((value) => leaseSecondsOf(value) !== undefined);
  const length6 = family === 6 && Number(numbers[0]) <= 128 ? Number(numbers.shift()) : 64;
  const start = addressFromBigInt(first, family);
  const network = networkOf(
    start,
    family === 6 ? length6 : mask ? lengthOfMask(mask) : lengthAt(directive, start, last, servers, leaveOut),
  );
  if (last > network.last) throw new UserError(`The range is not inside ${formatNetwork(network)}`);
  return {
    place: directive,
    network,
    span: leases ? { first, last } : undefined,
    seconds: leaseSecondsOf(numbers.at(0) ?? '') ?? DEFAULT_SECONDS[family],
    sets: tags.filter((tag) => !tag.startsWith('tag:')).map(withoutPrefix),
    needs: tags.filter((tag) => tag.startsWith('tag:')).map(withoutPrefix),
    broadcast,
  };
}

/** With no netmask, dnsmasq took that of its interface. */
function lengthAt(place: Place, start: string, last: bigint, servers: ServerAddress[], leaveOut: LeaveOut): number {
  const known = servers.find(
    ({ address, prefixLength }) => prefixLength && networkContains(networkOf(address, prefixLength), start),
  );
  if (known) return known.prefixLength!;
  let length = 24;
  while (networkOf(start, length).last < last) length--;
  leaveOut(
    place,
    'the netmask of a dhcp-range',
    `It is not in the file, so /${length} is assumed; give the old server’s address with server=ADDR/LENGTH`,
  );
  return length;
}
