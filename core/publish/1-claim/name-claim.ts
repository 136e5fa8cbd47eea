import type { Changeset } from '../../store/changes.ts';
import type { ConflictMode } from '../../wire/dhcp/name-change.ts';
import type { Name } from '../../wire/dns/names.ts';

/** Who a name belongs to. Bytes are in lower-case hex, without separators. */
export interface ClientIdentity {
  /**
   * RFC 4701 section 3.3: 0 is hardware type and address, 1 a DHCPv4 client identifier, 2 a DUID.
   * With `dhcid`, the identifier is the record's data, from a server that does not say what it hashed.
   */
  identifierType: 0 | 1 | 2 | 'dhcid';
  identifier: string;
  /** For a TXT-style DHCID: the DHCPv4 client identifier, else hardware type and address. */
  clientId?: string;
  /** From the DHCPv4 header, or from inside the DUID. It ties the two leases of a dual-stack host together. */
  mac?: string;
}

/** What one lease wants in DNS. It is stored as JSON. */
export interface NameClaim {
  client: ClientIdentity;
  /** The name asked for, in lower case. A conflict may give the lease another. */
  name: Name;
  /** The last resort when the name and its numbered forms are all taken. */
  generatedName?: Name;
  /** What a conflict had made of `name` before the records were last removed. It is tried first. */
  formerName?: Name;
  /** It stands for a reservation, whose machine may have other leases under identifiers of its own. */
  lasting?: true;
  /** It never takes the name from another client, whatever the conflict mode. */
  yields?: true;
  leaseSeconds: number;
  /** The DHCID under which another server published the name. It is replaced, and that server's PTR is adopted. */
  formerMark?: string;
  /** Absent when the client registers its own address, or only reverse zones are updated. An empty `zone` is asked for. */
  forward?: { config: string; zone: Name };
  /** With no `zone`, or a `workedOut` one that the server does not have, the server is asked for the enclosing zone. */
  reverse?: { config: string; zone?: Name; workedOut: boolean };
  /** What Kea asked for, when the lease is Kea's. Then `leaseSeconds` is the TTL itself. */
  external?: { feed: string; mode: ConflictMode; forward: boolean; reverse: boolean };
}

export interface NameStatus {
  /** The name that the lease has, or is being given. */
  name: Name | undefined;
  /** The name that it asked for, where that was taken and it got another. */
  takenName?: Name;
  state: 'published' | 'pending' | 'failed' | 'removing';
  /** Whether the forward name is in DNS now. */
  inDns: boolean;
  /** The cause and the remedy as one text, when something is failing. */
  problem?: string;
  /** The same two, apart. */
  failure?: { cause: string; remedy: string; command?: string };
}

/** As much of a name's status as is known from what is stored. */
export interface NameSummary {
  name: Name | undefined;
  /** When it is not, `statusOf` tells what it waits for. */
  isPublished: boolean;
}

export interface HistoryLine {
  at: number;
  text: string;
}

/** What a DHCP server needs of the update engine. Addresses are canonical text. */
export interface NamePublisher {
  /**
   * Records, in the lease's own changeset, what the address should have in DNS from now on; undefined for nothing.
   * Call it at each grant, renewal and end. An unchanged claim costs nothing, unless updates are forced.
   * Returns the name that the lease now has or is trying for, if the claim changed anything.
   */
  want(changeset: Changeset, address: string, claim: NameClaim | undefined): Name | undefined;
  /** While `isOverloaded`, what new leases want is only written down, and is published once the rush has passed. */
  deferWhile(isOverloaded: () => boolean): void;
  /** Undefined once nothing is wanted for the address and nothing is left to remove. */
  statusOf(address: string): NameStatus | undefined;
  /** The addresses that may have records at a name. */
  addressesAt(name: Name): Iterable<string>;
  /** Every address that has a status, in pages. Each page is current until the caller next waits. */
  summaries(): Iterable<[address: string, summary: NameSummary][]>;
  /** Hears of each change to those, after the commit. */
  onSummary(listener: (address: string, summary: NameSummary | undefined) => void): void;
  /** Resolves when the first try at the address's forward name has ended, well or badly. */
  attempted(address: string): Promise<void>;
  /** Hears, after the commit, each time the last record of an address has gone. */
  onCleared(listener: (address: string) => void): void;
  /** What was sent to which server, and what came back, oldest first. */
  historyOf(address: string): Promise<HistoryLine[]>;
}
