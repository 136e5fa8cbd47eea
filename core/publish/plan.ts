import type { Name } from '../wire/dns/names.ts';
import { otherStyleOf, ownMark } from './marks.ts';
import { type Placement, type Publication, type ServerId, type Side, isGranted } from './publication.ts';
import { type Destination, type Terms, type TermsOf, destinationsOf, termsFor, ttlFor } from './terms.ts';

/** What a plan depends on, besides the publication. */
export interface World {
  termsOf: TermsOf;
  isDown(server: ServerId): boolean;
}

export interface AddStep {
  action: 'add';
  placement: Placement;
  terms: Terms;
  /** The same records as they are now remembered. */
  existing?: Placement;
}

export type Step = AddStep | { action: 'remove'; placement: Placement };

/** The difference between what the lease wants and what the servers have: removals, the forward name, the PTR. */
export function plan(address: string, publication: Publication, world: World): Step[] {
  const wanted = wantedBy(address, publication, world);
  const steps: Step[] = [];
  for (const placement of publication.placements) {
    const isWanted = wanted.some(({ existing }) => existing === placement);
    if (!isWanted && !outlivesConfig(placement, publication, world)) steps.push({ action: 'remove', placement });
  }
  return steps.concat(wanted.filter((step) => !isDone(step)));
}

/** Everything that the lease should have, whether it has it or not. */
export function wantedBy(address: string, publication: Publication, world: World): AddStep[] {
  if (publication.ended) return [];
  const wanted: AddStep[] = [];
  for (const side of ['forward', 'reverse'] as const) {
    const part = publication.claim[side];
    const terms = part && termsFor(publication.claim, world.termsOf(part.config));
    if (!terms || (side === 'reverse' && publication.nameless)) continue;
    const usesBackup = world.isDown(terms.main.server) || (publication.onBackup && !publication.nameless);
    for (const destination of usesBackup ? destinationsOf(terms) : [terms.main]) {
      const placement = describe(address, publication, side, terms, destination);
      const existing = publication.placements.find((placed) => sameRecords(placed, placement, address, publication));
      wanted.push({ action: 'add', placement, terms, existing });
    }
  }
  return wanted;
}

function describe(
  address: string,
  { claim, name }: Publication,
  side: Side,
  terms: Terms,
  { server, key }: Destination,
): Placement {
  const shared = side === 'forward' && terms.conflict === 'share';
  const zone = claim[side]?.zone;
  return {
    side,
    server,
    config: terms.config,
    key,
    zone: zone ?? '',
    seeksZone: side === 'reverse' && (zone === undefined || claim.reverse?.workedOut) ? true : undefined,
    name,
    ttl: ttlFor(claim.leaseSeconds, terms),
    mark: ownMark(claim.client, address, name, terms.markStyle),
    guard: !terms.prerequisites ? 'none' : shared ? 'any' : undefined,
    state: 'unsure',
  };
}

function sameRecords(placed: Placement, wanted: Placement, address: string, { claim }: Publication): boolean {
  if (placed.side !== wanted.side || placed.server !== wanted.server || placed.name !== wanted.name) return false;
  if ((placed.givenZone ?? placed.zone) !== wanted.zone) return false;
  return placed.mark === wanted.mark || placed.mark === otherStyleOf(wanted.mark, claim.client, address, wanted.name);
}

function isDone({ placement, existing }: AddStep): boolean {
  if (existing?.state !== 'present') return false;
  return (['ttl', 'mark', 'guard', 'key'] as const).every((detail) => existing[detail] === placement[detail]);
}

/** Deleting a configuration takes no name from a live lease. Its next renewal, or its end, decides. */
function outlivesConfig(placed: Placement, { claim, name, ended }: Publication, { termsOf }: World): boolean {
  const part = claim[placed.side];
  return !ended && part !== undefined && !termsOf(part.config) && placed.state !== 'unsure' && placed.name === name;
}

/** Stays the same while a step is retried, and while it moves from one candidate name to the next. */
export function stepKey({ action, placement: { side, server, name } }: Step): string {
  return action === 'add' ? `add ${side} ${server}` : `remove ${side} ${server} ${name}`;
}

export function isForwardAdd({ action, placement }: Step): boolean {
  return action === 'add' && placement.side === 'forward';
}

/** The PTR waits for the forward name to be decided, but not for a forward server that is failing. */
export function runnable(steps: Step[], publication: Publication, isHeld: (step: Step) => boolean): Step[] {
  const free = steps.filter((step) => !isHeld(step));
  if (isGranted(publication) || !free.some(isForwardAdd)) return free;
  return free.filter(({ action, placement }) => action === 'remove' || placement.side === 'forward');
}

/** The keys to sign with: the configuration's while it still names the server, then the one that placed the records. */
export function keysFor(placement: Placement, termsOf: TermsOf): (Name | undefined)[] {
  const terms = termsOf(placement.config);
  const current = terms && destinationsOf(terms).find(({ server }) => server === placement.server);
  return current && current.key !== placement.key ? [current.key, placement.key] : [placement.key];
}

export function isOnBackup({ placement, terms }: AddStep): boolean {
  return placement.server !== terms.main.server;
}

/**
 * A backup that replicates its main holds records that were never sent to it. So while the main is down, what is to be
 * removed there is taken to be on the backup too. Says whether it added any such placement.
 */
export function relayRemovals(publication: Publication, steps: Step[], world: World): boolean {
  const { placements } = publication;
  const before = placements.length;
  for (const { action, placement } of steps) {
    if (action === 'add' || placement.relayed || !world.isDown(placement.server)) continue;
    const { main, backup } = world.termsOf(placement.config) ?? {};
    if (!backup || main?.server !== placement.server) continue;
    const { side, name, mark } = placement;
    const isTwin = (other: Placement): boolean =>
      other.server === backup.server && other.side === side && other.name === name && other.mark === mark;
    if (!placements.some(isTwin)) placements.push({ ...placement, ...backup, state: 'unsure' });
    placement.relayed = true;
  }
  return placements.length > before;
}
