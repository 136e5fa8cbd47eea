import { addressToBytes } from '../../base/ip.ts';
import { type Name, parentName } from '../../wire/dns/names.ts';
import { RRType, Rcode, type ResourceRecord, typeName } from '../../wire/dns/types.ts';
import {
  addRecord,
  deleteRRset,
  deleteRecord,
  nameInUse,
  nameNotInUse,
  rrsetAbsent,
  rrsetExists,
} from '../../wire/dns/update.ts';
import { type Dhcid, NO_DHCID, dhcidType } from '../state/dhcid.ts';
import { UpdateError } from '../state/problems.ts';
import { type PublishedRecord, addressType, dhcidsOf, keytabOf } from '../state/publication.ts';
import { type FoundDhcid, addDhcid, addDhcidIfAny, deleteDhcid, findAnyDhcid, sendIfDhcid } from './dhcid-records.ts';
import {
  type Exchange,
  isUpdateError,
  send,
  sendIf,
  updateErrorOf,
  wasApplied,
  zoneOf,
  registrationAt,
} from './exchange.ts';

/** What the update engine knows of the other leases at a name. */
export interface NameHolders {
  /** The DHCIDs of the same host's other leases, under which this one may join. */
  siblingDhcids: Dhcid[];
  /** The same host's other addresses of this family, which stay when the RRset is replaced. */
  siblingAddresses: string[];
  /** Live leases of other hosts. */
  otherClients: { address: string; dhcids: Dhcid[] }[];
  /** Records that are waiting to be removed, and must not pass for an owner. */
  pendingRemovals: { address: string; record: PublishedRecord }[];
  /** Another client has the better right to the name, whatever this server holds. */
  outranked: boolean;
}

export interface ForwardAdd {
  address: string;
  record: PublishedRecord;
  /** The client's own DHCIDs in other styles, to be replaced if one is found. */
  formerDhcids: Dhcid[];
  onConflict: 'give-way' | 'take-over' | 'share';
  /** The name gets this lease's DHCID, and loses the AAAA records that are not the host's, as it does the A records. */
  overwrites: boolean;
  /** Called only when it is needed, which for a free name is never. */
  nameHolders(): NameHolders;
}

export type ForwardOutcome =
  /** `heldDhcid`: the name keeps that DHCID, of the host's other lease, in place of this lease's own. */
  | { kind: 'added'; heldDhcid?: Dhcid }
  /** `displaced`: a later client has it by right, so this one does not try for another name. */
  | { kind: 'taken'; displaced?: true };

/** RFC 4703 section 5.3 asks for a limit, since a name can come and go between one message and the next. */
const MAX_ROUNDS = 4;

/** RFC 4703 section 5.3. */
export function* addForward(asked: ForwardAdd): Exchange<ForwardOutcome> {
  const add = { ...asked, record: yield* withZone(asked.record) };
  try {
    return yield* add.record.guard === 'none' ? addWithoutPrerequisites(add) : addWithPrerequisites(add);
  } catch (error) {
    // A name that the lease already has stays its own, even if it can no longer be changed.
    const isNew = add.record.state === 'unsure';
    if (isUpdateError(error, 'refused') && isNew && ((yield* isProtected(add)) || (yield* isAnotherAccounts(add))))
      return { kind: 'taken' };
    throw error;
  }
}

function* withZone(record: PublishedRecord): Exchange<PublishedRecord> {
  if (record.zone !== '') return record;
  const zone = yield* zoneOf(record.name);
  if (zone === undefined) throw new UpdateError('no-zone', parentName(record.name));
  return { ...record, zone };
}

function* addWithPrerequisites(add: ForwardAdd): Exchange<ForwardOutcome> {
  const { address, record } = add;
  const { zone, name, dhcid, ttl } = record;
  let expectsName = record.state === 'refresh';
  let cleared = false;
  for (let round = 0; round < MAX_ROUNDS; round++, expectsName = false) {
    if (!expectsName) {
      const records = [addAddress(name, address, ttl), addDhcid(name, dhcid, ttl)];
      if (yield* sendIf(`add ${name} if it is free`, zone, [nameNotInUse(name)], records)) return { kind: 'added' };
    }
    const { pendingRemovals } = add.nameHolders();
    if (!cleared && pendingRemovals.length > 0) {
      for (const pending of pendingRemovals) yield* removeForward(pending.address, pending.record, true);
      cleared = true;
      continue;
    }
    const member = yield* registrationAt(name);
    if (member?.addresses.includes(address)) return yield* joinMember(add);
    if (member?.registered.some((each) => addressType(each) === addressType(address))) return { kind: 'taken' };
    const outcome = yield* joinOwnName(add);
    if (outcome === 'vanished') continue;
    return outcome ?? (member ? { kind: 'taken' } : yield* resolveConflict(add));
  }
  throw new UpdateError('server-failure', zone, `${name} keeps coming and going`);
}

/** The machine has registered this very address under its own name, so the lease is its own. Only the DHCID is added. */
function* joinMember(add: ForwardAdd): Exchange<ForwardOutcome> {
  const { zone, name, dhcid, ttl } = add.record;
  for (const held of new Set([dhcid, ...add.nameHolders().siblingDhcids])) {
    const reply = yield* sendIfDhcid(
      `check whether ${name} bears this host’s ${held}`,
      { zone, owner: name },
      held,
      [],
    );
    if (wasApplied(reply, zone)) return { kind: 'added', heldDhcid: held === dhcid ? undefined : held };
  }
  yield* sendIf(
    `share ${name} with the machine that registered it`,
    zone,
    [],
    [deleteRRset(name, RRType.DHCID), addDhcid(name, dhcid, ttl)],
  );
  return { kind: 'added' };
}

/** RFC 4703 section 5.3.2, tried with each DHCID that is this host's. */
function* joinOwnName(add: ForwardAdd): Exchange<ForwardOutcome | 'vanished' | undefined> {
  const { zone, name, dhcid, ttl } = add.record;
  const { siblingDhcids, otherClients } = add.nameHolders();
  // A clone may stand at the name under this host's own DHCID, having joined one of its leases of the other family.
  const isClones = (held: Dhcid): boolean =>
    add.onConflict === 'give-way' &&
    add.record.state === 'unsure' &&
    otherClients.some(
      ({ address, dhcids }) => addressType(address) === addressType(add.address) && dhcids.includes(held),
    );
  for (const held of new Set([dhcid, ...siblingDhcids, ...add.formerDhcids])) {
    if (isClones(held)) continue;
    const swaps = held !== dhcid && !siblingDhcids.includes(held);
    const dhcidChanges = swaps ? [deleteDhcid(name, held), addDhcid(name, dhcid, ttl)] : [addDhcid(name, held, ttl)];
    const operations = [...setAddress(add), ...dhcidChanges];
    const purpose = `update ${name} if it bears this host’s ${held}`;
    const reply = yield* sendIfDhcid(purpose, { zone, owner: name }, held, operations, [nameInUse(name)]);
    if (reply.rcode === Rcode.NOERROR) return { kind: 'added', heldDhcid: swaps || held === dhcid ? undefined : held };
    if (reply.rcode === Rcode.NXDOMAIN) return 'vanished';
    if (reply.rcode !== Rcode.NXRRSET) throw updateErrorOf(reply, zone);
  }
  return undefined;
}

/** RFC 4703 section 5.3.3. Whatever the mode, a name with no DHCID stays as it is. */
function* resolveConflict(add: ForwardAdd): Exchange<ForwardOutcome> {
  const { address, record, onConflict } = add;
  const { zone, name, ttl } = record;
  const { otherClients, outranked } = add.nameHolders();
  if (onConflict === 'give-way' || outranked) return { kind: 'taken' };
  const foundDhcid = yield* findAnyDhcid(
    zone,
    name,
    otherClients.flatMap(({ dhcids }) => dhcids),
  );
  if (!foundDhcid) return { kind: 'taken' };
  const done = yield* onConflict === 'share'
    ? sendIf(`share ${name} with another client`, zone, foundDhcid.prerequisites, [addAddress(name, address, ttl)])
    : takeOver(add, foundDhcid);
  if (!done) throw new UpdateError('server-failure', zone, `${name} keeps coming and going`);
  return { kind: 'added' };
}

function* takeOver({ address, record }: ForwardAdd, foundDhcid: FoundDhcid): Exchange<boolean> {
  const { zone, name, dhcid, ttl } = record;
  // An update policy may not grant the other family's type, so it is named only if there is something to delete.
  const other = addressType(address) === RRType.A ? RRType.AAAA : RRType.A;
  const hasOther = yield* sendIf(
    `check for ${typeName(other)} records at ${name}`,
    zone,
    [rrsetExists(name, other)],
    [],
  );
  const types = [addressType(address), ...(hasOther ? [other] : [])];
  const operations = [
    ...types.map((type) => deleteRRset(name, type)),
    foundDhcid.removal,
    addAddress(name, address, ttl),
    addDhcid(name, dhcid, ttl),
  ];
  return yield* sendIf(`take ${name} from another client`, zone, foundDhcid.prerequisites, operations);
}

/** With no prerequisites the last client to ask has the name, or all have it when names are shared. */
function* addWithoutPrerequisites(add: ForwardAdd): Exchange<ForwardOutcome> {
  const { zone, name, dhcid, ttl } = add.record;
  const { siblingDhcids, otherClients, outranked } = add.nameHolders();
  if (outranked) return { kind: 'taken', displaced: true };
  const shares = add.onConflict === 'share';
  const present = siblingDhcids.at(0) ?? (shares ? otherClients.at(0)?.dhcids.at(-1) : undefined);
  const kept = add.overwrites && dhcid !== NO_DHCID ? dhcid : (present ?? dhcid);
  const evictions = shares
    ? []
    : otherClients.flatMap((otherClient) => [
        deleteAddress(name, otherClient.address),
        ...otherClient.dhcids.map((its) => deleteDhcid(name, its)),
      ]);
  yield* sendIf(
    `set ${name}`,
    zone,
    [],
    [
      ...evictions,
      ...add.formerDhcids.map((former) => deleteDhcid(name, former)),
      ...(dhcidType(kept) === RRType.DHCID ? [deleteRRset(name, RRType.DHCID)] : []),
      ...setAddress(add),
      ...addDhcidIfAny(name, kept, ttl),
    ],
  );
  return { kind: 'added', heldDhcid: kept === dhcid ? undefined : kept };
}

/**
 * A protected name is refused just as a closed zone is. But permission is checked before prerequisites and protection
 * after them, so an add that cannot succeed tells the two apart.
 */
function* isProtected({ address, record: { zone, name, dhcid, ttl } }: ForwardAdd): Exchange<boolean> {
  const impossible = [nameNotInUse(name), nameInUse(name)];
  const records = [addAddress(name, address, ttl), ...addDhcidIfAny(name, dhcid, ttl)];
  return (yield* send(`check whether ${name} is protected`, zone, impossible, records)).rcode === Rcode.YXDOMAIN;
}

/** In Active Directory a name belongs to the account that made it, and any other is refused before its prerequisites are read. */
function* isAnotherAccounts({ record: { zone, name, dhcid, key } }: ForwardAdd): Exchange<boolean> {
  if (keytabOf(key) === undefined || dhcid === NO_DHCID) return false;
  const purpose = `check whose ${name} is`;
  return (yield* sendIfDhcid(purpose, { zone, owner: name }, dhcid, [], [nameInUse(name)])).rcode === Rcode.NXRRSET;
}

/** RFC 4703 section 5.5. `dhcidInUse` stands in for the second message's prerequisites when those are off. */
export function* removeForward(address: string, record: PublishedRecord, dhcidInUse: boolean): Exchange<void> {
  const { zone, name, guard } = yield* withZone(record);
  const purpose = `remove ${address} from ${name}`;
  const member = yield* registrationAt(name);
  // What the machine registered is the machine's to remove. The name needs no DHCID once no lease has an address there.
  if (member?.registered.includes(address)) {
    const isLeased = member.addresses.length > member.registered.length;
    const dhcids = isLeased ? [] : dhcidsOf(record).map((dhcid) => deleteDhcid(name, dhcid));
    return void (yield* sendIf(`leave ${name} to the machine that registered it`, zone, [], dhcids));
  }
  const removal = deleteAddress(name, address);
  if (guard === 'none') {
    const dhcids = dhcidInUse ? [] : dhcidsOf(record).map((dhcid) => deleteDhcid(name, dhcid));
    yield* sendIf(purpose, zone, [], [removal, ...dhcids]);
    return;
  }
  const guarded = `${purpose} if it is still the client’s`;
  for (const dhcid of dhcidsOf(record).reverse()) {
    const reply = yield* sendIfDhcid(guarded, { zone, owner: name }, dhcid, [removal]);
    if (wasApplied(reply, zone)) return yield* removeDhcid(zone, name, reply.foundDhcid);
  }
  const foundDhcid = guard === 'any' ? yield* findAnyDhcid(zone, name, []) : undefined;
  if (foundDhcid && (yield* sendIf(guarded, zone, foundDhcid.prerequisites, [removal])))
    yield* removeDhcid(zone, name, foundDhcid);
}

function* removeDhcid(zone: Name, name: Name, foundDhcid: FoundDhcid): Exchange<void> {
  const unused = [...foundDhcid.prerequisites, rrsetAbsent(name, RRType.A), rrsetAbsent(name, RRType.AAAA)];
  yield* sendIf(`remove the DHCID record of ${name} if no address is left`, zone, unused, [foundDhcid.removal]);
}

/** A client's new IPv4 address replaces any that no lease accounts for. It may have many IPv6 addresses. */
function setAddress(add: ForwardAdd): ResourceRecord[] {
  const { name, ttl } = add.record;
  const type = addressType(add.address);
  if ((type === RRType.AAAA && !add.overwrites) || add.onConflict === 'share')
    return [addAddress(name, add.address, ttl)];
  const addresses = [add.address, ...add.nameHolders().siblingAddresses];
  return [deleteRRset(name, type), ...addresses.map((address) => addAddress(name, address, ttl))];
}

function addAddress(name: Name, address: string, ttl: number): ResourceRecord {
  return addRecord(name, addressType(address), ttl, addressToBytes(address));
}

function deleteAddress(name: Name, address: string): ResourceRecord {
  return deleteRecord(name, addressType(address), addressToBytes(address));
}
