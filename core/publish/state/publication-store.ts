import { isDeepStrictEqual } from 'node:util';
import type { EmbeddedDns } from '../../dns/embedded.ts';
import { type Change, type Changeset, documentKind } from '../../store/changes.ts';
import type { Documents } from '../../store/documents.ts';
import type { Name } from '../../wire/dns/names.ts';
import type { NameClaim, NameSummary } from '../1-claim/name-claim.ts';
import { sameHost } from './dhcid.ts';
import { NO_NAMES, type NamesInDns, namesInDns, noteNamePeriods } from './name-periods.ts';
import { EMBEDDED, type Publication } from './publication.ts';
import { type StoredPublication, pack, sinceOf, summarize, unpack } from './stored-form.ts';

/** Publications with work left are a kind of their own, so that start-up reads only those. */
const PENDING = documentKind<StoredPublication>('publication-pending');
const SETTLED = documentKind<StoredPublication>('publication');
/** For reading in SQL. */
export const PUBLICATION_KINDS = { pending: PENDING.name, settled: SETTLED.name };
/** Addresses by the keys of `indexKeys`. */
const INDEX = documentKind<string[]>('publication-index');

/** A publication that has been read in order to be changed. */
export interface OpenPublication {
  address: string;
  publication: Publication;
  /** Absent for a new one. */
  stored?: { pending: boolean; packed: StoredPublication; indexKeys: string[]; names: NamesInDns };
}

/** The publications on disk, by address and by name. */
export class PublicationStore {
  readonly #documents: Documents;
  readonly #dns: EmbeddedDns;

  constructor(documents: Documents, dns: EmbeddedDns) {
    this.#documents = documents;
    this.#dns = dns;
  }

  get(address: string): Publication | undefined {
    const packed = this.#documents.get(SETTLED, address) ?? this.#documents.get(PENDING, address);
    return packed && unpack(packed);
  }

  open(address: string): OpenPublication | undefined {
    const settled = this.#documents.get(SETTLED, address);
    const packed = settled ?? this.#documents.get(PENDING, address);
    if (!packed) return undefined;
    const publication = unpack(packed);
    const stored = { pending: !settled, packed, indexKeys: indexKeys(publication), names: namesInDns(publication) };
    return { address, publication, stored };
  }

  /** The addresses with work left, in the order in which they asked for their names. */
  pending(): string[] {
    const found = Array.from(this.#documents.all(PENDING), ([address, packed]) => ({
      address,
      since: sinceOf(packed),
    }));
    return found.sort((one, other) => one.since - other.since).map(({ address }) => address);
  }

  /** The caller may wait between pages. One that changes kind meanwhile can be missed, or come twice. */
  *pages(): Generator<IteratorObject<[address: string, publication: Publication]>> {
    for (const kind of [PENDING, SETTLED])
      for (const page of this.#documents.pages(kind))
        yield page.values().map(([address, packed]) => [address, unpack(packed)]);
  }

  all(): IteratorObject<[address: string, publication: Publication]> {
    return this.pages().flatMap((page) => page);
  }

  *summaries(): Generator<[address: string, summary: NameSummary][]> {
    for (const kind of [PENDING, SETTLED])
      for (const page of this.#documents.pages(kind))
        yield page.map(([address, packed]) => [address, summarize(packed, kind === PENDING)]);
  }

  get isEmpty(): boolean {
    return !this.#documents.has(PENDING) && !this.#documents.has(SETTLED);
  }

  /** Writes the entry if it has changed. It must be opened again before it is changed further. */
  save(changeset: Changeset, { address, publication, stored }: OpenPublication, pending: boolean): void {
    const moves = stored !== undefined && stored.pending !== pending;
    const packed = pack(publication);
    if (stored && !moves && isDeepStrictEqual(JSON.parse(JSON.stringify(packed)), stored.packed)) return;
    if (moves) changeset.put(stored.pending ? PENDING : SETTLED, address, undefined);
    changeset.put(pending ? PENDING : SETTLED, address, packed);
    this.#reindex(changeset, address, stored?.indexKeys ?? [], indexKeys(publication));
    noteNamePeriods(changeset, address, stored?.names ?? NO_NAMES, namesInDns(publication));
  }

  delete(changeset: Changeset, { address, stored }: OpenPublication): void {
    if (!stored) return;
    changeset.put(stored.pending ? PENDING : SETTLED, address, undefined);
    this.#reindex(changeset, address, stored.indexKeys, []);
    noteNamePeriods(changeset, address, stored.names, NO_NAMES);
  }

  /** The addresses that may have records at a name. The embedded server's address records are their own index. */
  addressesAt(name: Name): Set<string> {
    return new Set([...this.#indexed(name), ...this.#dns.addressesAt(name)]);
  }

  /**
   * The host's other live leases that asked for the same name. Those that were renamed are cheap to find; `all` adds
   * those that have records at the name itself.
   */
  siblingAddresses(address: string, claim: NameClaim, which: 'renamed' | 'all'): string[] {
    return (which === 'all' ? this.addressesLike(claim) : this.#renamed(claim)).filter((other) => {
      const sibling = other === address ? undefined : this.get(other);
      return sibling?.claim.name === claim.name && !sibling.ended && sameHost(claim, address, sibling.claim, other);
    });
  }

  siblings(address: string, claim: NameClaim, which: 'renamed' | 'all'): Publication[] {
    return this.siblingAddresses(address, claim, which).map((other) => this.get(other)!);
  }

  /** The addresses that may have records for the claim's host, at the name that it asks for or after a renaming. */
  addressesLike(claim: NameClaim): string[] {
    return [...new Set([...this.#renamed(claim), ...this.addressesAt(claim.name)])];
  }

  #renamed(claim: NameClaim): string[] {
    return [...new Set(hostKeys(claim).flatMap((key) => this.#indexed(key)))];
  }

  #indexed(key: string): string[] {
    return this.#documents.get(INDEX, key) ?? [];
  }

  #reindex(changeset: Changeset, address: string, before: string[], after: string[]): void {
    for (const key of after) {
      if (!before.includes(key)) changeset.put(INDEX, key, [...this.#indexed(key), address]);
    }
    for (const key of before) {
      if (after.includes(key)) continue;
      const rest = this.#indexed(key).filter((other) => other !== address);
      changeset.put(INDEX, key, rest.length > 0 ? rest : undefined);
    }
  }
}

/** Undefined unless the change is to a publication. */
export function summaryChangeOf(change: Change): [address: string, summary: NameSummary | undefined] | undefined {
  if (change.type !== 'document' || (change.kind !== SETTLED.name && change.kind !== PENDING.name)) return undefined;
  const packed = change.value as StoredPublication | undefined;
  return [change.key, packed && summarize(packed, change.kind === PENDING.name)];
}

/** None in the usual case, a name as asked for on the embedded server, which so costs one write. */
function indexKeys({ claim, name, records }: Publication): string[] {
  // Kea names no former address when a client moves, so a claim with no record yet must be found by its client.
  const waits = claim.external && claim.forward && !records.some(({ side }) => side === 'forward');
  const keys = name === claim.name && !waits ? [] : hostKeys(claim);
  for (const published of records) {
    const owner =
      published.side === 'reverse' ? published.alias : published.server === EMBEDDED ? undefined : published.name;
    if (owner !== undefined && !keys.includes(owner)) keys.push(owner);
  }
  return keys;
}

function hostKeys({ name, client: { identifierType, identifier, mac } }: NameClaim): string[] {
  const keys = mac === undefined ? [] : [`${name} mac ${mac}`];
  if (identifierType === 2) keys.push(`${name} duid ${identifier}`);
  if (identifierType === 'dhcid') keys.push(`${name} dhcid ${identifier}`);
  return keys;
}
