import type { Changeset } from '../store/changes.ts';
import type { NameClaim } from './claim.ts';
import { sameClient } from './marks.ts';
import { wantedBy } from './plan.ts';
import type { Placement, Publication } from './publication.ts';
import type { Narrator } from './story.ts';
import type { Workings } from './workings.ts';

/** The update engine's side of the names that another DHCP server dictates, which have no lease here. */
export class Dictation {
  readonly #workings: Workings;
  readonly #narrator: Narrator;

  constructor(workings: Workings, narrator: Narrator) {
    this.#workings = workings;
    this.#narrator = narrator;
  }

  publicationOf(address: string): Publication | undefined {
    return this.#workings.ledger.get(address);
  }

  /** Leases' publications too. The caller may wait between steps. */
  publications(): Generator<[address: string, publication: Publication]> {
    return this.#workings.ledger.all();
  }

  /** The addresses whose live claims give this client the same forward name. */
  addressesOf(claim: NameClaim): string[] {
    const { ledger } = this.#workings;
    return ledger.addressesLike(claim).filter((address) => {
      const other = ledger.get(address);
      if (!other?.claim.forward || other.ended) return false;
      return other.claim.name === claim.name && sameClient(other.claim.client, claim.client);
    });
  }

  tell(changeset: Changeset, address: string, line: string): void {
    this.#narrator.tell(changeset, address, [line]);
  }

  /** Removes the records that a claim would have, though they were never published from here. */
  withdraw(changeset: Changeset, address: string, claim: NameClaim): void {
    const { ledger, world, reconciler } = this.#workings;
    const supposed: Publication = { claim, name: claim.name, since: changeset.at, placements: [] };
    const entry = ledger.open(address) ?? { address, publication: { ...supposed, ended: true, placements: [] } };
    const { publication } = entry;
    const isKnown = ({ side, server, name }: Placement): boolean =>
      publication.placements.some((other) => other.side === side && other.server === server && other.name === name);
    // While the address has a client, its PTR and its name are that client's.
    const isTaken = ({ side, name }: Placement): boolean =>
      !publication.ended && (side === 'reverse' || name === publication.name || name === publication.claim.name);
    const strays = wantedBy(address, supposed, world)
      .map(({ placement }) => placement)
      .filter((placement) => !isKnown(placement) && !isTaken(placement));
    if (strays.length === 0) return;
    publication.placements.push(...strays);
    reconciler.converge(changeset, entry, true);
  }
}
