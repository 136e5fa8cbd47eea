import type { Name } from '../wire/dns/names.ts';
import type { NameClaim } from './claim.ts';
import type { Entry, Ledger } from './ledger.ts';
import { sameClient } from './marks.ts';
import { type AddStep, isOnBackup } from './plan.ts';
import { type Publication, candidateNames, isGranted } from './publication.ts';
import type { TermsOf } from './terms.ts';

/** Far below a millisecond, and still visible in a double that holds today's date. */
const TIE_BREAK_MS = 0.001;

export interface Claimed {
  entry: Entry;
  /** Unlike a forced renewal, it asks for something new. */
  afresh: boolean;
}

/** Turns what a lease wants into a change of its publication. */
export class Claims {
  readonly #ledger: Ledger;
  readonly #termsOf: TermsOf;
  #latest = 0;

  constructor(ledger: Ledger, termsOf: TermsOf) {
    this.#ledger = ledger;
    this.#termsOf = termsOf;
  }

  /** Undefined when there is nothing to do. */
  apply(address: string, claim: NameClaim | undefined, now: number): Claimed | undefined {
    const entry = this.#ledger.open(address);
    if (!entry) return claim && { entry: { address, publication: this.#fresh(address, claim, now) }, afresh: true };
    const old = entry.publication;
    if (!claim) {
      if (old.ended) return undefined;
      entry.publication = { ...old, ended: true, nameless: undefined, onBackup: undefined };
      return { entry, afresh: true };
    }
    const forced = this.#force(old, claim);
    if (!old.ended && JSON.stringify(claim) === JSON.stringify(old.claim))
      return forced ? { entry, afresh: false } : undefined;

    if (!asksTheSame(claim, old.claim)) {
      const onBackup = sameClient(claim.client, old.claim.client) ? old.onBackup : undefined;
      entry.publication = { ...this.#fresh(address, claim, now), onBackup, placements: old.placements };
    } else if (old.ended) {
      entry.publication = { ...old, claim, ended: undefined, since: this.#moment(now) };
    } else {
      entry.publication = { ...old, claim };
    }
    for (const placement of old.placements) placement.relayed = undefined;
    return { entry, afresh: true };
  }

  #fresh(address: string, claim: NameClaim, now: number): Publication {
    const renames = claim.forward && this.#termsOf(claim.forward.config)?.conflict === 'rename';
    const name = (renames ? this.#ledger.renamedAs(address, claim) : undefined) ?? claim.name;
    return { claim, since: this.#moment(now), name, placements: [] };
  }

  #force({ placements }: Publication, claim: NameClaim): boolean {
    const due = placements.filter(({ side, state }) => {
      const part = claim[side];
      return state === 'present' && part !== undefined && this.#termsOf(part.config)?.force;
    });
    for (const placement of due) placement.state = 'refresh';
    return due.length > 0;
  }

  #moment(now: number): number {
    return (this.#latest = Math.max(now, this.#latest + TIE_BREAK_MS));
  }
}

/**
 * Two leases of one host that look for a name at the same time could each find another. So one that has none yet skips
 * ahead to where the other is. Says whether it did.
 */
export function catchUpWithSibling({ address, publication }: Entry, ledger: Ledger, step: AddStep): boolean {
  const { terms, existing } = step;
  // The main server has the last word, so a name that only the backup has confirmed may still change.
  const isSettled = isOnBackup(step) ? isGranted(publication) : (existing?.state ?? 'unsure') !== 'unsure';
  if (terms.conflict !== 'rename' || isSettled) return false;
  const theirs = ledger.renamedAs(address, publication.claim);
  if (theirs === undefined) return false;
  const candidates = candidateNames(publication.claim, terms.renamingRetries);
  // The other's generated name ranks just before this lease's own.
  const rank = (name: Name): number => (candidates.includes(name) ? candidates.indexOf(name) : candidates.length - 1.5);
  if (rank(theirs) <= rank(publication.name)) return false;
  publication.name = theirs;
  return true;
}

/** If so, the name that the client was given stays its own. */
function asksTheSame(one: NameClaim, other: NameClaim): boolean {
  return one.name === other.name && sameClient(one.client, other.client) && !one.forward === !other.forward;
}
