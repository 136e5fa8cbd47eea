import type { Changeset } from '../../store/changes.ts';
import { wantedBy } from '../2-plan/plan.ts';
import type { PublisherParts } from '../parts.ts';
import { sameClient } from '../state/dhcid.ts';
import type { PublishedRecord, Publication } from '../state/publication.ts';
import type { UpdateHistory } from '../state/update-history.ts';
import type { NameClaim } from './name-claim.ts';

/** The update engine's side of the names that another DHCP server asks for, which have no lease here. */
export class ExternalNames {
  readonly #parts: PublisherParts;
  readonly #history: UpdateHistory;

  constructor(parts: PublisherParts, history: UpdateHistory) {
    this.#parts = parts;
    this.#history = history;
  }

  publicationOf(address: string): Publication | undefined {
    return this.#parts.publications.get(address);
  }

  /** Leases' publications too. The caller may wait between steps. */
  publications(): Iterable<[address: string, publication: Publication]> {
    return this.#parts.publications.all();
  }

  /** The addresses whose live claims give this client the same forward name. */
  addressesOf(claim: NameClaim): string[] {
    const { publications } = this.#parts;
    return publications.addressesLike(claim).filter((address) => {
      const other = publications.get(address);
      if (!other?.claim.forward || other.ended) return false;
      return other.claim.name === claim.name && sameClient(other.claim.client, claim.client);
    });
  }

  addHistory(changeset: Changeset, address: string, line: string): void {
    this.#history.append(changeset, address, [line]);
  }

  /** Removes the records that a claim would have, though they were never published from here. */
  withdraw(changeset: Changeset, address: string, claim: NameClaim): void {
    const { publications, inputs, reconciler } = this.#parts;
    const supposed: Publication = { claim, name: claim.name, since: changeset.at, records: [] };
    const entry = publications.open(address) ?? { address, publication: { ...supposed, ended: true, records: [] } };
    const { publication } = entry;
    const isKnown = ({ side, server, name }: PublishedRecord): boolean =>
      publication.records.some((other) => other.side === side && other.server === server && other.name === name);
    // While the address has a client, its PTR and its name are that client's.
    const isTaken = ({ side, name }: PublishedRecord): boolean =>
      !publication.ended && (side === 'reverse' || name === publication.name || name === publication.claim.name);
    const strays = wantedBy(address, supposed, inputs)
      .map(({ record }) => record)
      .filter((record) => !isKnown(record) && !isTaken(record));
    if (strays.length === 0) return;
    publication.records.push(...strays);
    reconciler.converge(changeset, entry, true);
  }
}
