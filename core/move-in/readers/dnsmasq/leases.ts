import { parseAddress, familyOf } from '../../../base/ip.ts';
import { readMac, parseIdentifier } from '../../../wire/dhcp/identifiers.ts';
import type { ForeignLease } from '../dhcp-site.ts';
import { type SourceText, type LeaveOut, errorAt, at } from '../source.ts';
import { linesOf } from './directives.ts';

const LEASE_LINE = /^(\d{1,11})\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)$/;

export function isDnsmasqLeaseFile(text: string): boolean {
  return /^\s*(duid [\da-f:]+\s|\d{1,11}[ \t]+[\w:-]+[ \t]+[\da-f.:]+[ \t])/i.test(text.replace(/^#.*\n/gm, ''));
}

/** Each line has the end, the MAC address or IAID, the address, the name and the identifier. */
export function readDnsmasqLeases(source: SourceText, leaveOut: LeaveOut): ForeignLease[] {
  return [...linesOf(source)].flatMap(({ text, ...place }) => {
    if (/^duid /i.test(text)) return [];
    const [, ends, owner, written, name, id] = LEASE_LINE.exec(text) ?? [];
    if (!ends) throw errorAt(place, 'A lease has five fields: its end, MAC address, address, name and identifier');
    const address = at(place, () => parseAddress(written));
    if (owner.startsWith('T')) {
      leaveOut(place, `lease ${address}`, 'Temporary addresses are not carried over');
      return [];
    }
    return {
      place,
      address,
      ...(familyOf(address) === 4 ? { mac: readMac(owner) } : { iaid: Number(owner) }),
      clientId: id === '*' ? undefined : at(place, () => parseIdentifier(id)),
      expires: Number(ends) === 0 ? Infinity : Number(ends) * 1000,
      hostName: name === '*' ? undefined : name,
    };
  });
}
