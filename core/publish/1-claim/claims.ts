import type { Name } from '../../wire/dns/names.ts';
import type { UpdateSettingsOf } from '../2-plan/update-settings.ts';
import { sameClient } from '../state/dhcid.ts';
import type { OpenPublication, PublicationStore } from '../state/publication-store.ts';
import { type Publication, candidateNames } from '../state/publication.ts';
import { isSameClaim } from '../state/stored-form.ts';
import type { NameClaim } from './name-claim.ts';

/** Far below a millisecond, and still visible in a double that holds today's date. */
const TIE_BREAK_MS = 0.001;

export interface Claimed {
  entry: OpenPublication;
  /** Unlike a forced renewal, it asks for something new. */
  isNewClaim: boolean;
}

/** Turns what a lease wants into a change of its publication. */
export class Claims {
  readonly #publications: PublicationStore;
  readonly #settingsOf: UpdateSettingsOf;
  #latest = 0;

  constructor(publications: PublicationStore, settingsOf: UpdateSettingsOf) {
    this.#publications = publications;
    this.#settingsOf = settingsOf;
  }

  /** Undefined when there is nothing to do. */
  apply(address: string, claim: NameClaim | undefined, now: number): Claimed | undefined {
    const entry = this.#publications.open(address);
    if (!entry) return claim && { entry: { address, publication: this.#fresh(address, claim, now) }, isNewClaim: true };
    const old = entry.publication;
    if (!claim) {
      if (old.ended) return undefined;
      entry.publication = { ...old, ended: true, nameless: undefined, wentBack: undefined, onBackup: undefined };
      return { entry, isNewClaim: true };
    }
    const forced = this.#force(old, claim);
    if (!old.ended && isSameClaim(claim, old.claim)) return forced ? { entry, isNewClaim: false } : undefined;

    if (!asksTheSame(claim, old.claim) && !onlyLosesForward(claim, old)) {
      const onBackup = sameClient(claim.client, old.claim.client) ? old.onBackup : undefined;
      entry.publication = { ...this.#fresh(address, claim, now), onBackup, records: old.records };
    } else if (old.ended) {
      const name = this.#siblingsName(address, claim, 'all') ?? old.name;
      entry.publication = { ...old, claim, name, ended: undefined, since: this.#moment(now) };
    } else {
      entry.publication = { ...old, claim };
    }
    for (const record of old.records) record.relayed = undefined;
    return { entry, isNewClaim: true };
  }

  #fresh(address: string, claim: NameClaim, now: number): Publication {
    const name =
      this.#siblingsName(address, claim, claim.formerName ? 'all' : 'renamed') ?? this.#formerName(claim) ?? claim.name;
    return { claim, since: this.#moment(now), name, records: [] };
  }

  #siblingsName(address: string, claim: NameClaim, which: 'renamed' | 'all'): Name | undefined {
    const renames = claim.forward && this.#settingsOf(claim.forward.config)?.conflict === 'rename';
    return renames ? this.#publications.siblings(address, claim, which).at(0)?.name : undefined;
  }

  #formerName(claim: NameClaim): Name | undefined {
    const settings = claim.formerName && claim.forward ? this.#settingsOf(claim.forward.config) : undefined;
    if (settings?.conflict !== 'rename') return undefined;
    return candidateNames(claim, settings.renamingRetries).find((name) => name === claim.formerName);
  }

  #force({ records }: Publication, claim: NameClaim): boolean {
    const due = records.filter(({ side, state }) => {
      const part = claim[side];
      return state === 'present' && part !== undefined && this.#settingsOf(part.config)?.force;
    });
    for (const record of due) record.state = 'refresh';
    return due.length > 0;
  }

  #moment(now: number): number {
    return (this.#latest = Math.max(now, this.#latest + TIE_BREAK_MS));
  }
}

/** If so, the name that the client was given stays its own. */
function asksTheSame(one: NameClaim, other: NameClaim): boolean {
  return one.name === other.name && sameClient(one.client, other.client) && !one.forward === !other.forward;
}

/** Kea can remove a name and leave its PTR, which must not turn to a name that the client never got. */
function onlyLosesForward(claim: NameClaim, old: Publication): boolean {
  return claim.external !== undefined && !old.ended && asksTheSame(claim, { ...old.claim, forward: undefined });
}
