import { familyOf, networkOf } from '../../base/ip.ts';
import {
  type Name,
  isSubdomain,
  labelsOf,
  nameToWire,
  parentName,
  reverseName,
  reverseZoneOf,
} from '../../wire/dns/names.ts';
import { RRType, Rcode } from '../../wire/dns/types.ts';
import {
  addRecord,
  deleteRRset,
  deleteRecord,
  nameNotInUse,
  recordExists,
  rrsetAbsent,
} from '../../wire/dns/update.ts';
import { NO_MARK, markType } from '../marks.ts';
import { Setback } from '../problems.ts';
import { type Placement, marksOf } from '../publication.ts';
import {
  type Conversation,
  ask,
  isSetback,
  send,
  sendIf,
  setbackOf,
  valuesAt,
  wasApplied,
  zoneOf,
} from './conversation.ts';
import { addMark, addMarkIfAny, deleteMark, findAnyMark, sendUnder } from './mark-records.ts';

/** Where a PTR belongs. */
export interface Spot {
  zone: Name;
  owner: Name;
}

/** What was to be done at a spot is done, or a CNAME there points on to another name. */
type Visit = (spot: Spot) => Conversation<Name | undefined>;

/** RFC 2317 needs one; a few more allow for a delegation that is handed on. */
const MAX_ALIASES = 4;

/**
 * RFC 4703 section 5.4, but a PTR with no client's mark beside it is an operator's, and stays.
 * ISC dhcpd marks none of its own, so a lease that `adopts` puts its mark beside a PTR that already has its name.
 */
export function addReverse(address: string, placement: Placement, adopts = false): Conversation<Spot> {
  return visitPointer(address, placement, (spot) => setAt(address, spot, placement, adopts));
}

function* setAt(address: string, spot: Spot, placement: Placement, adopts: boolean): Conversation<Name | undefined> {
  const alias = yield* placement.guard === 'none' ? setUnguarded(spot, placement) : setGuarded(spot, placement, adopts);
  if (placement.state === 'refresh') yield* removeFromParent(address, spot, placement);
  return alias;
}

function* setGuarded({ zone, owner }: Spot, placement: Placement, adopts: boolean): Conversation<Name | undefined> {
  const { name, mark, ttl } = placement;
  const records = [addRecord(owner, RRType.PTR, ttl, nameToWire(name)), addMark(owner, mark, ttl)];
  const purpose = `point ${owner} at ${name}`;
  const first = yield* placement.state === 'refresh'
    ? sendUnder(`${purpose} again`, { zone, owner }, mark, [deleteRRset(owner, RRType.PTR), ...records])
    : send(`${purpose} if it is free`, zone, [nameNotInUse(owner)], records);
  if (first.rcode === Rcode.NOERROR) return undefined;
  const refused = first.rcode === Rcode.REFUSED;
  if (!refused && first.rcode !== Rcode.YXDOMAIN && first.rcode !== Rcode.NXRRSET) throw setbackOf(first, zone);

  const found = yield* ask(owner, RRType.PTR);
  const [alias] = valuesAt(found, owner, RRType.CNAME);
  if (alias) return alias;
  const pointers = valuesAt(found, owner, RRType.PTR);
  if (refused) {
    const use =
      pointers.length > 0 && (yield* send(`check whether ${owner} is in use`, zone, [nameNotInUse(owner)], []));
    if (!use || use.rcode !== Rcode.YXDOMAIN || (yield* findAnyMark(zone, owner, []))) throw setbackOf(first, zone);
  } else {
    // The address is this lease's now, so whichever client marked its PTR has lost the right to it.
    const marked = yield* findAnyMark(zone, owner, marksOf(placement));
    const vacant = [rrsetAbsent(owner, RRType.PTR), rrsetAbsent(owner, RRType.CNAME)];
    const clearing = marked ? [deleteRRset(owner, RRType.PTR), marked.removal] : [];
    if (yield* sendIf(purpose, zone, marked?.prerequisites ?? vacant, [...clearing, ...records])) return undefined;
    const isOwn = recordExists(owner, RRType.PTR, nameToWire(name));
    if (adopts && (yield* sendIf(`adopt ${owner} if it points at ${name}`, zone, [isOwn], records))) return undefined;
  }
  if (pointers.includes(name)) return undefined;
  throw new Setback('pointer-taken', zone, `${owner} points at ${pointers.join(', ') || 'another name'}`);
}

function* setUnguarded({ zone, owner }: Spot, placement: Placement): Conversation<Name | undefined> {
  const { name, mark, ttl, under = [] } = placement;
  const alias = yield* aliasAt(owner);
  if (alias) return alias;
  yield* sendIf(
    `point ${owner} at ${name}`,
    zone,
    [],
    [
      deleteRRset(owner, RRType.PTR),
      deleteRRset(owner, markType(mark)),
      ...under.map((former) => deleteMark(owner, former)),
      addRecord(owner, RRType.PTR, ttl, nameToWire(name)),
      ...addMarkIfAny(owner, mark, ttl),
    ],
  );
  return undefined;
}

/** RFC 4703 section 5.5. */
export function* removeReverse(address: string, placement: Placement): Conversation<void> {
  yield* visitPointer(address, placement, (spot) => clearAt(address, spot, placement));
}

function* clearAt(address: string, spot: Spot, placement: Placement): Conversation<Name | undefined> {
  yield* removeFromParent(address, spot, placement);
  // An add that got no reply may have followed a CNAME that nobody wrote down.
  const alias = placement.state === 'unsure' ? yield* aliasAt(spot.owner) : undefined;
  if (!alias) yield* removeAt(address, spot, placement);
  return alias;
}

function* removeAt(address: string, spot: Spot, placement: Placement): Conversation<void> {
  const { zone, owner } = spot;
  const purpose = `remove the PTR of ${address} if it is still the client’s`;
  const pointer = deleteRecord(owner, RRType.PTR, nameToWire(placement.name));
  if (placement.mark === NO_MARK) yield* sendIf(purpose, zone, [], [pointer]);
  for (const mark of marksOf(placement)) {
    const operations = [pointer, deleteMark(owner, mark)];
    if (placement.guard === 'none') yield* sendIf(purpose, zone, [], operations);
    else if (wasApplied(yield* sendUnder(purpose, spot, mark, operations), zone)) return;
  }
}

/** A zone that is made below the one that has the PTR hides it there, and it would show again if that zone went. */
function* removeFromParent(address: string, spot: Spot, placement: Placement): Conversation<void> {
  const { zone, alias: owner = reverseName(address) } = placement;
  if (zone === '' || zone === spot.zone || owner !== spot.owner || !isSubdomain(spot.zone, zone)) return;
  try {
    yield* removeAt(address, { zone, owner }, placement);
  } catch (error) {
    if (!isSetback(error, 'no-zone')) throw error;
  }
}

/** Finds the zone and follows CNAMEs, running `visit` at each spot until one is the last. */
export function* visitPointer(
  address: string,
  placement: Pick<Placement, 'zone' | 'alias' | 'seeksZone'>,
  visit: Visit,
): Conversation<Spot> {
  let { zone, seeksZone: seeks = false } = placement;
  let owner = placement.alias ?? reverseName(address);
  if (!seeks && !isSubdomain(owner, zone)) owner = yield* classlessOwner(owner, zone);
  for (let aliases = 0; aliases <= MAX_ALIASES; aliases++) {
    if (seeks) zone = (yield* zoneOf(owner, true)) ?? zone;
    let alias: Name | undefined;
    try {
      if (zone === '' || !isSubdomain(owner, zone)) throw new Setback('no-zone');
      alias = yield* visit({ zone, owner });
    } catch (error) {
      if (!isSetback(error, 'no-zone')) throw error;
      const enclosing = seeks ? yield* zoneOf(owner) : undefined;
      if (enclosing === undefined || enclosing === zone) throw missingZone(address, owner, zone);
      zone = enclosing;
      alias = yield* visit({ zone, owner });
    }
    if (alias === undefined) return { zone, owner };
    owner = alias;
    seeks = true;
  }
  throw new Setback('outside-zone', zone, `the CNAME records from ${reverseName(address)} do not end`);
}

export function* aliasAt(owner: Name): Conversation<Name | undefined> {
  return valuesAt(yield* ask(owner, RRType.CNAME), owner, RRType.CNAME).at(0);
}

/** The CNAMEs that lead into an RFC 2317 zone are often on a provider's server, so its usual form is assumed. */
function* classlessOwner(owner: Name, zone: Name): Conversation<Name> {
  const alias = yield* aliasAt(owner);
  if (alias && isSubdomain(alias, zone)) return alias;
  if (isClasslessZoneOf(owner, zone)) return `${labelsOf(owner)[0]}.${zone}`;
  throw new Setback('outside-zone', zone, owner);
}

export function isClasslessZoneOf(owner: Name, zone: Name): boolean {
  return parentName(zone) === parentName(owner) && inClasslessRange(Number(labelsOf(owner)[0]), labelsOf(zone)[0]);
}

/** Reads `64/26`, `64-26` and `64-127`. A label in no such form could stand for any range. */
function inClasslessRange(host: number, label: string): boolean {
  const match = /^(\d+)([/-])(\d+)$/.exec(label);
  if (!match) return true;
  const [first, second] = [Number(match[1]), Number(match[3])];
  const isLength = match[2] === '/' || (second >= 25 && second <= 30);
  return host >= first && host <= (isLength ? first + 2 ** (32 - second) - 1 : second);
}

function missingZone(address: string, owner: Name, zone: Name): Setback {
  if (zone !== '' && isSubdomain(owner, zone)) return new Setback('no-reverse-zone', zone);
  const usual = reverseZoneOf(networkOf(address, familyOf(address) === 4 ? 24 : 64));
  return new Setback('no-reverse-zone', owner === reverseName(address) ? usual : parentName(owner));
}
