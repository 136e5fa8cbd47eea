import { familyOf } from '../../base/ip.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import { computeDhcid } from '../../wire/dns/dhcid.ts';
import type { Name } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import type { ClientIdentity, NameClaim } from '../1-claim/name-claim.ts';

/**
 * The record that says whose a name is (RFC 4701): `DHCID ` and its data in base 64. Older servers use a TXT record in
 * its place, which is `TXT ` and its text.
 */
export type Dhcid = string;

/** Only records that are sent without prerequisites can do without a DHCID. */
export const NO_DHCID: Dhcid = '';

export type DhcidStyle = 'dhcid' | 'txt' | 'transition-to-dhcid' | 'dhcid-in-txt' | 'none';

const DHCID_PREFIX = 'DHCID ';
const TXT_PREFIX = 'TXT ';
const COLON_HEX = /^[\da-f]{2}(:[\da-f]{2})+$/i;
const MAX_STRING_BYTES = 255;

/** A lease's DHCID is asked for at each of its steps in turn. */
let latest: { client: ClientIdentity; name: Name; dhcid: Dhcid } | undefined;

export function computedDhcid(client: ClientIdentity, name: Name): Dhcid {
  if (latest?.name !== name || !sameClient(latest.client, client)) {
    const identifier = Buffer.from(client.identifier, 'hex');
    const data = client.identifierType === 'dhcid' ? identifier : computeDhcid(client.identifierType, identifier, name);
    latest = { client, name, dhcid: DHCID_PREFIX + data.toString('base64') };
  }
  return latest.dhcid;
}

/** DHCPv6 has no TXT-style DHCID. */
export function txtDhcid(client: ClientIdentity, address: string): Dhcid | undefined {
  if (familyOf(address) === 6) return undefined;
  return TXT_PREFIX + (client.clientId ?? client.identifier).replace(/..(?=.)/g, '$&:');
}

export function ownDhcid(client: ClientIdentity, address: string, name: Name, style: DhcidStyle): Dhcid {
  if (style === 'none') return NO_DHCID;
  if (style === 'dhcid-in-txt') return TXT_PREFIX + withColons(dhcidData(computedDhcid(client, name)).toString('hex'));
  return (style === 'txt' ? txtDhcid(client, address) : undefined) ?? computedDhcid(client, name);
}

/** The same client's DHCID in the style that `dhcid` is not in. */
export function otherStyleOf(dhcid: Dhcid, client: ClientIdentity, address: string, name: Name): Dhcid | undefined {
  return dhcidType(dhcid) === RRType.TXT ? computedDhcid(client, name) : txtDhcid(client, address);
}

export function dhcidType(dhcid: Dhcid): number {
  return dhcid.startsWith(TXT_PREFIX) ? RRType.TXT : RRType.DHCID;
}

export function dhcidData(dhcid: Dhcid): Buffer {
  if (dhcidType(dhcid) === RRType.DHCID) return Buffer.from(dhcid.slice(DHCID_PREFIX.length), 'base64');
  const strings: Buffer[] = [];
  for (let start = TXT_PREFIX.length; start < dhcid.length; start += MAX_STRING_BYTES) {
    const text = Buffer.from(dhcid.slice(start, start + MAX_STRING_BYTES), 'latin1');
    strings.push(Buffer.from([text.length]), text);
  }
  return Buffer.concat(strings);
}

/** A TXT record counts only if it reads as a client identifier, so an operator's note is never taken for one. */
export function dhcidOfText(text: string): Dhcid | undefined {
  return COLON_HEX.test(text) ? TXT_PREFIX + text : undefined;
}

export function dhcidOfRecord(type: number, data: Buffer): Dhcid | undefined {
  if (type === RRType.DHCID) return DHCID_PREFIX + data.toString('base64');
  if (type !== RRType.TXT) return undefined;
  let text = '';
  for (let at = 0; at < data.length; at += 1 + data[at]) text += data.toString('latin1', at + 1, at + 1 + data[at]);
  return dhcidOfText(text);
}

/** One identifier, or a DHCPv4 and a DHCPv6 lease that show the same MAC address. */
export function sameHost(one: NameClaim, oneAddress: string, other: NameClaim, otherAddress: string): boolean {
  if (sameClient(one.client, other.client)) return true;
  const sharesMac = one.client.mac !== undefined && one.client.mac === other.client.mac;
  if (familyOf(oneAddress) === familyOf(otherAddress)) return sharesMac && (one.lasting ?? other.lasting ?? false);
  return sharesMac || (ignoresOwner(one) && ignoresOwner(other));
}

/** Kea is told not to compare DHCIDs so that a host whose two leases have different ones keeps both its addresses. */
export function ignoresOwner({ external }: NameClaim): boolean {
  return external !== undefined && external.mode !== 'check-with-dhcid';
}

/** In Kea's no-check modes an add replaces the name's DHCID, and the addresses of its family. */
export function overwrites({ external }: NameClaim): boolean {
  return external?.mode === 'no-check-with-dhcid' || external?.mode === 'no-check-without-dhcid';
}

export function sameClient(one: ClientIdentity, other: ClientIdentity): boolean {
  return one.identifierType === other.identifierType && one.identifier === other.identifier;
}
