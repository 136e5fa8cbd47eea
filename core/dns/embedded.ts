import type { Requester } from '../access/acl.ts';
import type { Remedy } from '../access/remedies.ts';
import type { Author, Changeset } from '../store/changes.ts';
import type { Message } from '../wire/dns/message.ts';
import type { Name } from '../wire/dns/names.ts';
import type { Update } from '../wire/dns/update.ts';

export interface Sender extends Requester {
  author: Author;
}

export interface UpdateOutcome {
  rcode: number;
  /** Why, in words for the operator. */
  reason: string;
  remedies?: Remedy[];
  /** It was refused because a name is protected, though the sender may update it. */
  isProtected?: boolean;
}

/** The DNS server, as seen from inside the engine. It skips the socket, and none of the checks. */
export interface EmbeddedDns {
  /** Applies an RFC 2136 update inside the caller's changeset. A refused update changes nothing and does not throw. */
  update(changeset: Changeset, update: Update, sender: Sender): UpdateOutcome;
  /** The authoritative answer, from committed data. */
  query(name: Name, type: number): Message;
  /** The name's own A and AAAA records, with what the open transaction has done to them. */
  addressesAt(name: Name): string[];
  /** The addresses, or the PTR's target, that a member of a Kerberos realm has registered for itself at the name. */
  registeredAt(name: Name): string[];
  /** The served zone that holds the name. */
  enclosingZone(name: Name): Name | undefined;
  /** Whether the zone's ACL or policies, and protection, would let the sender update this name and type. */
  mayUpdate(zone: Name, sender: Omit<Sender, 'author'>, name: Name, type: number): { allowed: boolean; reason: string };
  /** Creates an empty primary zone, with the name server of an existing one. Throws UserError if it exists. */
  createZone(changeset: Changeset, zone: Name): void;
  /** Tells the scavenger which records belong to live leases. */
  exemptFromScavenging(backsLease: (record: { owner: Name; type: number; data: Buffer }) => boolean): void;
}
