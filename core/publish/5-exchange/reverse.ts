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
import { NO_DHCID, dhcidType } from '../state/dhcid.ts';
import { UpdateError } from '../state/problems.ts';
import { type PublishedRecord, dhcidsOf } from '../state/publication.ts';
import { addDhcid, addDhcidIfAny, deleteDhcid, findAnyDhcid, sendIfDhcid } from './dhcid-records.ts';
import {
  type Exchange,
  ask,
  isUpdateError,
  send,
  sendIf,
  updateErrorOf,
  valuesAt,
  wasApplied,
  zoneOf,
  registrationAt,
} from './exchange.ts';

/** Where a PTR belongs. */
export interface PtrLocation {
  zone: Name;
  owner: Name;
}

/** What was to be done at a location is done, or a CNAME there points on to another name. */
type PtrOperation = (location: PtrLocation) => Exchange<Name | undefined>;

/** RFC 2317 needs one; a few more allow for a delegation that is handed on. */
const MAX_ALIASES = 4;

/**
 * RFC 4703 section 5.4, but a PTR with no client's DHCID beside it is an operator's, and stays.
 * ISC dhcpd puts no DHCID beside its own, so a lease that `adopts` puts its DHCID beside a PTR that already has its name.
 */
export function addReverse(address: string, record: PublishedRecord, adopts = false): Exchange<PtrLocation> {
  return followCnames(address, record, (location) => setAt(address, location, record, adopts));
}

function* setAt(
  address: string,
  location: PtrLocation,
  record: PublishedRecord,
  adopts: boolean,
): Exchange<Name | undefined> {
  const alias = yield* record.guard === 'none'
    ? setWithoutPrerequisites(location, record)
    : setWithPrerequisites(location, record, adopts);
  if (record.state === 'refresh') yield* removeFromParent(address, location, record);
  return alias;
}

function* setWithPrerequisites(
  { zone, owner }: PtrLocation,
  record: PublishedRecord,
  adopts: boolean,
): Exchange<Name | undefined> {
  const { name, dhcid, ttl } = record;
  const records = [addRecord(owner, RRType.PTR, ttl, nameToWire(name)), addDhcid(owner, dhcid, ttl)];
  const purpose = `point ${owner} at ${name}`;
  const first = yield* record.state === 'refresh'
    ? sendIfDhcid(`${purpose} again`, { zone, owner }, dhcid, [deleteRRset(owner, RRType.PTR), ...records])
    : send(`${purpose} if it is free`, zone, [nameNotInUse(owner)], records);
  if (first.rcode === Rcode.NOERROR) return undefined;
  const refused = first.rcode === Rcode.REFUSED;
  if (!refused && first.rcode !== Rcode.YXDOMAIN && first.rcode !== Rcode.NXRRSET) throw updateErrorOf(first, zone);

  const found = yield* ask(owner, RRType.PTR);
  const [alias] = valuesAt(found, owner, RRType.CNAME);
  if (alias) return alias;
  const pointers = valuesAt(found, owner, RRType.PTR);
  if (refused) {
    const use =
      pointers.length > 0 && (yield* send(`check whether ${owner} is in use`, zone, [nameNotInUse(owner)], []));
    if (!use || use.rcode !== Rcode.YXDOMAIN || (yield* findAnyDhcid(zone, owner, [])))
      throw updateErrorOf(first, zone);
  } else {
    // The address is this lease's now, so whichever client has a DHCID beside its PTR has lost the right to it.
    const foundDhcid = yield* findAnyDhcid(zone, owner, dhcidsOf(record));
    const vacant = [rrsetAbsent(owner, RRType.PTR), rrsetAbsent(owner, RRType.CNAME)];
    const clearing = foundDhcid ? [deleteRRset(owner, RRType.PTR), foundDhcid.removal] : [];
    if (yield* sendIf(purpose, zone, foundDhcid?.prerequisites ?? vacant, [...clearing, ...records])) return undefined;
    const isOwn = recordExists(owner, RRType.PTR, nameToWire(name));
    if (adopts && (yield* sendIf(`adopt ${owner} if it points at ${name}`, zone, [isOwn], records))) return undefined;
  }
  if (pointers.includes(name)) return undefined;
  // The machine that registered it no longer has the address.
  if (
    !refused &&
    (yield* registrationAt(owner)) &&
    (yield* sendIf(purpose, zone, [], [deleteRRset(owner, RRType.PTR), ...records]))
  )
    return undefined;
  throw new UpdateError('pointer-taken', zone, `${owner} points at ${pointers.join(', ') || 'another name'}`);
}

function* setWithoutPrerequisites({ zone, owner }: PtrLocation, record: PublishedRecord): Exchange<Name | undefined> {
  const { name, dhcid, ttl, otherDhcids = [] } = record;
  const alias = yield* aliasAt(owner);
  if (alias) return alias;
  yield* sendIf(
    `point ${owner} at ${name}`,
    zone,
    [],
    [
      deleteRRset(owner, RRType.PTR),
      deleteRRset(owner, dhcidType(dhcid)),
      ...otherDhcids.map((former) => deleteDhcid(owner, former)),
      addRecord(owner, RRType.PTR, ttl, nameToWire(name)),
      ...addDhcidIfAny(owner, dhcid, ttl),
    ],
  );
  return undefined;
}

/** RFC 4703 section 5.5. */
export function* removeReverse(address: string, record: PublishedRecord): Exchange<void> {
  yield* followCnames(address, record, (location) => clearAt(address, location, record));
}

function* clearAt(address: string, location: PtrLocation, record: PublishedRecord): Exchange<Name | undefined> {
  yield* removeFromParent(address, location, record);
  // An add that got no reply may have followed a CNAME that nobody wrote down.
  const alias = record.state === 'unsure' ? yield* aliasAt(location.owner) : undefined;
  if (!alias) yield* removeAt(address, location, record);
  return alias;
}

function* removeAt(address: string, location: PtrLocation, record: PublishedRecord): Exchange<void> {
  const { zone, owner } = location;
  const purpose = `remove the PTR of ${address} if it is still the client’s`;
  const pointer = deleteRecord(owner, RRType.PTR, nameToWire(record.name));
  if (record.dhcid === NO_DHCID) yield* sendIf(purpose, zone, [], [pointer]);
  for (const dhcid of dhcidsOf(record)) {
    const operations = [pointer, deleteDhcid(owner, dhcid)];
    if (record.guard === 'none') yield* sendIf(purpose, zone, [], operations);
    else if (wasApplied(yield* sendIfDhcid(purpose, location, dhcid, operations), zone)) return;
  }
}

/** A zone that is made below the one that has the PTR hides it there, and it would show again if that zone went. */
function* removeFromParent(address: string, location: PtrLocation, record: PublishedRecord): Exchange<void> {
  const { zone, alias: owner = reverseName(address) } = record;
  if (zone === '' || zone === location.zone || owner !== location.owner || !isSubdomain(location.zone, zone)) return;
  try {
    yield* removeAt(address, { zone, owner }, record);
  } catch (error) {
    if (!isUpdateError(error, 'no-zone')) throw error;
  }
}

/** Finds the zone and follows CNAMEs, running `operation` at each location until one is the last. */
export function* followCnames(
  address: string,
  record: Pick<PublishedRecord, 'zone' | 'alias' | 'seeksZone'>,
  operation: PtrOperation,
): Exchange<PtrLocation> {
  let { zone, seeksZone: seeks = false } = record;
  let owner = record.alias ?? reverseName(address);
  if (!seeks && !isSubdomain(owner, zone)) owner = yield* classlessOwner(owner, zone);
  for (let aliases = 0; aliases <= MAX_ALIASES; aliases++) {
    if (seeks) zone = (yield* zoneOf(owner, true)) ?? zone;
    let alias: Name | undefined;
    try {
      if (zone === '' || !isSubdomain(owner, zone)) throw new UpdateError('no-zone');
      alias = yield* operation({ zone, owner });
    } catch (error) {
      if (!isUpdateError(error, 'no-zone')) throw error;
      const enclosing = seeks ? yield* zoneOf(owner) : undefined;
      if (enclosing === undefined || enclosing === zone) throw missingZone(address, owner, zone);
      zone = enclosing;
      alias = yield* operation({ zone, owner });
    }
    if (alias === undefined) return { zone, owner };
    owner = alias;
    seeks = true;
  }
  throw new UpdateError('outside-zone', zone, `the CNAME records from ${reverseName(address)} do not end`);
}

export function* aliasAt(owner: Name): Exchange<Name | undefined> {
  return valuesAt(yield* ask(owner, RRType.CNAME), owner, RRType.CNAME).at(0);
}

/** The CNAMEs that lead into an RFC 2317 zone are often on a provider's server, so its usual form is assumed. */
function* classlessOwner(owner: Name, zone: Name): Exchange<Name> {
  const alias = yield* aliasAt(owner);
  if (alias && isSubdomain(alias, zone)) return alias;
  if (isClasslessZoneOf(owner, zone)) return `${labelsOf(owner)[0]}.${zone}`;
  throw new UpdateError('outside-zone', zone, owner);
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

function missingZone(address: string, owner: Name, zone: Name): UpdateError {
  if (zone !== '' && isSubdomain(owner, zone)) return new UpdateError('no-reverse-zone', zone);
  const usual = reverseZoneOf(networkOf(address, familyOf(address) === 4 ? 24 : 64));
  return new UpdateError('no-reverse-zone', owner === reverseName(address) ? usual : parentName(owner));
}
