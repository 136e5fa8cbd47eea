import { hash } from 'node:crypto';
import { type Name, canonicalName, nameToWire } from './names.ts';

const DIGEST_SHA256 = 1;

/**
 * The whole data of a DHCID record (RFC 4701 section 3). The identifier is, by type:
 * 0, DHCPv4's htype and chaddr; 1, the contents of its client identifier option; 2, a DUID.
 */
export function computeDhcid(identifierType: 0 | 1 | 2, identifier: Buffer, name: Name): Buffer {
  const digest = hash('sha256', Buffer.concat([identifier, nameToWire(canonicalName(name))]), 'buffer');
  return Buffer.concat([Buffer.from([0, identifierType, DIGEST_SHA256]), digest]);
}
