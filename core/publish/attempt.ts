import { formatName, parentName, reverseName } from '../wire/dns/names.ts';
import type { NameClaim } from './claim.ts';
import { type Conversation, isSetback } from './exchange/conversation.ts';
import {
  type ForwardAdd,
  type ForwardOutcome,
  type Neighbours,
  addForward,
  removeForward,
} from './exchange/forward.ts';
import { type Spot, addReverse, removeReverse } from './exchange/reverse.ts';
import { interimMark } from './interim-mark.ts';
import type { Entry } from './ledger.ts';
import { type Mark, ignoresOwner, otherStyleOf, overwrites } from './marks.ts';
import { takesOver } from './neighbours.ts';
import { type AddStep, type Step, isOnBackup } from './plan.ts';
import { Setback } from './problems.ts';
import { EMBEDDED, type Placement, type Publication, candidateNames, isGranted, marksOf } from './publication.ts';

export type Outcome = ForwardOutcome | { kind: 'pointed'; spot: Spot } | { kind: 'removed' };

/** One try at one step. */
export interface Attempt {
  step: Step;
  /** The placement as it is remembered while the outcome is unknown. */
  intent: Placement;
  /** The same before the attempt, to go back to if the server surely changed nothing. */
  before?: Placement;
  conversation: Conversation<Outcome>;
}

/** What the engine knows beyond this lease. Each is asked at most once. */
export interface Knowledge {
  neighbours(step: AddStep): Neighbours;
  hasCompany(placement: Placement): boolean;
}

export interface Verdict {
  setback?: Setback;
  /** A decision worth a line in the lease's story. */
  decision?: string;
  /** The lease's name has come into DNS, or left it. */
  event?: 'published' | 'removed';
}

/**
 * Writes into the publication what the step may leave on the server, and prepares the exchange. For an outside server
 * all knowledge is gathered now, since the exchange runs after the changeset has ended.
 */
export function beginAttempt(entry: Entry, step: Step, knowledge: Knowledge): Attempt {
  const attempt = step.action === 'add' ? prepareAdd(entry, step, knowledge) : prepareRemoval(entry, step, knowledge);
  replace(entry.publication, attempt.before, attempt.intent);
  if (step.action === 'add' && isOnBackup(step)) entry.publication.onBackup = true;
  return attempt;
}

function prepareRemoval({ address, publication }: Entry, step: Step, knowledge: Knowledge): Attempt {
  const { placement } = step;
  const markInUse = placement.side === 'forward' && placement.guard === 'none' && knowledge.hasCompany(placement);
  const conversation = removing(address, placement, markInUse, publication.claim);
  return { step, before: placement, intent: { ...placement, state: 'unsure' }, conversation };
}

function* removing(address: string, placement: Placement, markInUse: boolean, claim: NameClaim): Conversation<Outcome> {
  try {
    yield* placement.side === 'forward'
      ? removeForward(address, placement, markInUse)
      : removeReverse(address, placement);
  } catch (error) {
    // Kea asks for removals of records that never had a zone to go to.
    const hasNoZone = isSetback(error, 'no-zone') || isSetback(error, 'no-reverse-zone');
    if (!hasNoZone || !claim.dictated) throw error;
  }
  return { kind: 'removed' };
}

function prepareAdd({ address, publication }: Entry, step: AddStep, knowledge: Knowledge): Attempt {
  const { placement, existing, terms } = step;
  const inherited = existing ? marksOf(existing).filter((mark) => mark !== placement.mark) : [];
  const state = existing && existing.state !== 'unsure' ? 'refresh' : 'unsure';
  const intent: Placement = { ...placement, state, guard: placement.guard ?? existing?.guard };

  if (placement.side === 'reverse') {
    if (existing) locate(intent, address, { zone: existing.zone, owner: existing.alias ?? reverseName(address) });
    intent.under = listOrNothing(inherited);
    const conversation = pointing(address, { ...intent, guard: placement.guard }, publication.claim);
    return { step, before: existing, intent, conversation };
  }

  const mayBeRestyled = terms.markStyle === 'transition-to-dhcid' || inherited.length > 0;
  const otherStyle = mayBeRestyled
    ? otherStyleOf(placement.mark, publication.claim.client, address, placement.name)
    : undefined;
  const isFormer =
    otherStyle !== undefined && (terms.markStyle === 'transition-to-dhcid' || inherited.includes(otherStyle));
  const formerMarks = [
    isFormer ? otherStyle : undefined,
    publication.claim.formerMark,
    terms.markStyle === 'transition-to-dhcid' ? interimMark(publication.claim.client) : undefined,
  ].filter((mark): mark is Mark => mark !== undefined && mark !== placement.mark);
  let known: Neighbours | undefined;
  const neighbours = (): Neighbours => {
    if (known) return known;
    known = knowledge.neighbours(step);
    const kinMarks = new Set([...known.kinMarks, ...inherited.filter((mark) => !formerMarks.includes(mark))]);
    known.kinMarks = [...kinMarks];
    const possible = new Set([...kinMarks, ...formerMarks]);
    intent.under = listOrNothing([...possible].filter((mark) => mark !== placement.mark));
    return known;
  };
  if (placement.server !== EMBEDDED) neighbours();
  const conversation = naming(step, publication.claim, {
    address,
    placement: { ...placement, state },
    formerMarks,
    onConflict: terms.conflict === 'share' ? 'share' : takesOver(step) ? 'take-over' : 'give-way',
    overwrites: overwrites(publication.claim),
    neighbours,
  });
  return { step, before: existing, intent, conversation };
}

function* pointing(address: string, placement: Placement, claim: NameClaim): Conversation<Outcome> {
  return { kind: 'pointed', spot: yield* addReverse(address, placement, claim.formerMark !== undefined) };
}

function* naming(step: AddStep, claim: NameClaim, add: ForwardAdd): Conversation<Outcome> {
  if (isOnBackup(step) && add.placement.state === 'unsure' && add.neighbours().outranked) return { kind: 'taken' };
  // The name may still bear this client's mark, which its successor has joined under.
  if (ignoresOwner(claim) && add.neighbours().outranked && add.neighbours().rivals.length > 0)
    return { kind: 'taken', displaced: true };
  return yield* addForward(add);
}

/** Writes an attempt's end into the publication, whose claim may have changed since it began. */
export function endAttempt(
  entry: Entry,
  attempt: Attempt,
  result: Outcome | Setback,
  mayHaveChanged: boolean,
): Verdict {
  const { address, publication } = entry;
  const { step, intent, before } = attempt;
  const remembered = publication.placements.find((placed) => isSame(placed, intent));
  const named = publication.claim.forward ? 'forward' : 'reverse';
  const namesakes = (): Placement[] =>
    publication.placements.filter(({ side, name }) => side === intent.side && name === intent.name);

  if (result instanceof Setback) {
    if (!mayHaveChanged && remembered)
      replace(publication, remembered, before && { ...before, relayed: remembered.relayed });
    return { setback: result };
  }
  if (result.kind === 'removed') {
    replace(publication, remembered, undefined);
    // Two servers may be one, or replicate each other, and then the removal took the other's records too.
    for (const twin of namesakes())
      if (twin.server !== intent.server && twin.state === 'present') twin.state = 'refresh';
    return { event: intent.side === named && namesakes().length === 0 ? 'removed' : undefined };
  }
  if (result.kind === 'taken') {
    const doubted = mayHaveChanged ? intent : before;
    replace(publication, remembered, doubted && { ...doubted, state: 'unsure' });
    return step.action === 'add' ? giveUpName(publication, step, result.displaced === true) : {};
  }

  const isNew = namesakes().every(({ state }) => state === 'unsure');
  const placed: Placement = { ...intent, guard: step.placement.guard, state: 'present', under: undefined };
  if (result.kind === 'pointed') locate(placed, address, result.spot);
  else placed.under = result.under === undefined ? undefined : [result.under];
  // Whatever else was remembered at this spot has been overwritten, and removing it would undo the add.
  publication.placements = publication.placements.filter((other) => other !== remembered && !sameSpot(other, placed));
  publication.placements.push(placed);
  if (placed.side === 'forward' && placed.name === publication.name) publication.nameless = undefined;
  return { event: isNew && intent.side === named ? 'published' : undefined };
}

/** Moves on to the next candidate name, or leaves the lease waiting for its own. */
function giveUpName(publication: Publication, step: AddStep, displaced: boolean): Verdict {
  const { claim } = publication;
  const { name } = step.placement;
  const zone = step.placement.zone || parentName(name);
  if (publication.ended || publication.name !== name) return {};
  const setback = new Setback('name-taken', zone, formatName(name));
  if (isOnBackup(step) && isGranted(publication)) return { setback };
  const renames = step.terms.conflict === 'rename' && !displaced;
  const candidates = renames ? candidateNames(claim, step.terms.renamingRetries) : [name];
  if (isOnBackup(step) && candidates.includes(name)) publication.wentBack = undefined;
  // A name that is not in the list came from the host's other lease, which has been through the numbered ones.
  const next = candidates.at(candidates.includes(name) ? candidates.indexOf(name) + 1 : -1);
  if (next !== undefined) {
    publication.name = next;
    return { decision: `${formatName(name)} is taken, so name-conflict=rename tries ${formatName(next)}` };
  }
  publication.name = claim.name;
  publication.nameless = true;
  return { setback: new Setback('name-taken', zone, formatName(claim.name)) };
}

function locate(placement: Placement, address: string, { zone, owner }: Spot): void {
  const given = placement.givenZone ?? placement.zone;
  placement.zone = zone;
  placement.givenZone = given === zone ? undefined : given;
  placement.alias = owner === reverseName(address) ? undefined : owner;
}

function isSame(one: Placement, other: Placement): boolean {
  return sameSpot(one, other) && one.name === other.name && one.mark === other.mark;
}

function sameSpot(one: Placement, other: Placement): boolean {
  if (one.side !== other.side || one.server !== other.server || one.zone !== other.zone) return false;
  return one.side === 'forward' ? one.name === other.name : one.alias === other.alias;
}

function replace(publication: Publication, old: Placement | undefined, next: Placement | undefined): void {
  const index = old ? publication.placements.indexOf(old) : -1;
  if (index >= 0) publication.placements.splice(index, 1, ...(next ? [next] : []));
  else if (next) publication.placements.push(next);
}

function listOrNothing(marks: Mark[]): Mark[] | undefined {
  return marks.length > 0 ? marks : undefined;
}
