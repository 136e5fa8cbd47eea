import { UserError, quote } from '../../../base/errors.ts';
import { isAddress, parseAddress } from '../../../base/ip.ts';
import { parseMac } from '../../../wire/dhcp/identifiers.ts';
import { clientSettings } from '../client-settings.ts';
import { type Condition, anyOf, macMatches, isHost } from '../conditions.ts';
import type { ForeignHost } from '../dhcp-site.ts';
import { binary } from '../option-values.ts';
import type { LeaveOut } from '../source.ts';
import { type Directive, leaseSecondsOf, withoutPrefix } from './directives.ts';

const MAC = /^(?:0?1-)?((?:[\da-f]{1,2}|\*)(?:[:-](?:[\da-f]{1,2}|\*)){5})$/i;

/** A `dhcp-host` line. */
export interface HostLine {
  /** One for each MAC address. */
  hosts: ForeignHost[];
  matches: Condition;
  addresses: string[];
  tags: string[];
  isIgnored: boolean;
}

/** `addressOf` looks a name up in the hosts files. */
export function readHostLine(
  directive: Directive,
  addressOf: (name: string) => string | undefined,
  leaveOut: LeaveOut,
): HostLine {
  const [macs, addresses, tags]: string[][] = [[], [], []];
  const settings = clientSettings();
  let clientId: string | undefined, hostName: string | undefined;
  for (const value of directive.values.filter(Boolean)) {
    const bare = value.replace(/^\[(.*)\]$/, '$1');
    const seconds = leaseSecondsOf(value);
    if (MAC.test(value)) macs.push(MAC.exec(value)![1]);
    else if (value === 'id:*') settings.values.set('identify-by', 'mac');
    else if (value.startsWith('id:'))
      clientId = (value.includes(':', 3) ? binary(value.slice(3)).bytes : Buffer.from(value.slice(3))).toString('hex');
    else if (/^(set|net):/.test(value)) tags.push(withoutPrefix(value));
    else if (value.startsWith('tag:'))
      leaveOut(directive, 'the tag that limits a dhcp-host', 'The host has its settings whatever tags it has');
    else if (isAddress(bare)) addresses.push(parseAddress(bare));
    else if (value === 'ignore') settings.values.set('action', 'exclude');
    else if (seconds) settings.values.set('lease-time', String(seconds));
    else if (/^[\w.-]+$/.test(value)) hostName = value;
    else throw new UserError(`${quote(value)} is not a MAC address, an address, a name or a lease time`);
  }
  if (macs.length === 0 && clientId === undefined)
    throw new UserError('It goes by the name that a client sends; reserve by its MAC address instead');
  if (addresses.length === 0 && hostName !== undefined) addresses.push(...[addressOf(hostName) ?? []].flat());
  if (hostName !== undefined) settings.values.set('send-host-name', hostName.split('.')[0]);
  const whole = macs.filter((mac) => !mac.includes('*'));
  const isIgnored = settings.values.has('action');
  if (whole.length < macs.length && addresses.length + settings.values.size > Number(isIgnored))
    leaveOut(directive, 'the settings of a dhcp-host with a wildcard', 'A reservation goes by a whole MAC address');
  const shared = { place: directive, addresses, clientId, hostName, overridesName: true, clientSettings: settings };
  return {
    hosts: macs.length === 0 ? [shared] : whole.map((mac) => ({ ...shared, mac: parseMac(mac) })),
    matches: anyOf([...macs.map(macMatches), isHost({ clientId }, 4)]),
    addresses,
    tags,
    isIgnored: isIgnored && whole.length < macs.length,
  };
}
