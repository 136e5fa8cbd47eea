import type { Name } from '../../wire/dns/names.ts';
import { RRType, Rcode, type ResourceRecord } from '../../wire/dns/types.ts';
import { addRecord, deleteRRset, deleteRecord, recordExists, rrsetExists } from '../../wire/dns/update.ts';
import { type Mark, NO_MARK, markData, markType } from '../marks.ts';
import { type Conversation, type UpdateReply, ask, send, sendIf, valuesAt, wasApplied } from './conversation.ts';

/** A mark that is at a name. */
export interface Marked {
  /** They hold while it is there. */
  prerequisites: ResourceRecord[];
  removal: ResourceRecord;
}

export function markIs(owner: Name, mark: Mark): ResourceRecord {
  return recordExists(owner, markType(mark), markData(mark));
}

export function addMark(owner: Name, mark: Mark, ttl: number): ResourceRecord {
  return addRecord(owner, markType(mark), ttl, markData(mark));
}

/** For updates without prerequisites, which may have no mark to add. */
export function addMarkIfAny(owner: Name, mark: Mark, ttl: number): ResourceRecord[] {
  return mark === NO_MARK ? [] : [addMark(owner, mark, ttl)];
}

export function deleteMark(owner: Name, mark: Mark): ResourceRecord {
  return deleteRecord(owner, markType(mark), markData(mark));
}

/**
 * Sends an update that needs the mark to be at the name. A prerequisite has to list a whole RRset (RFC 2136 section
 * 2.4.2), so when a TXT mark is not found alone, it is tried again with the name's other TXT records.
 */
export function* sendUnder(
  purpose: string,
  { zone, owner }: { zone: Name; owner: Name },
  mark: Mark,
  operations: ResourceRecord[],
  alsoNeeded: ResourceRecord[] = [],
): Conversation<UpdateReply & { marked: Marked }> {
  const isText = markType(mark) === RRType.TXT;
  const prerequisites = [markIs(owner, mark)];
  let reply = yield* send(purpose, zone, [...alsoNeeded, ...prerequisites], operations);
  if (isText && reply.rcode === Rcode.NXRRSET) {
    // The answer need not show the mark: the embedded server's queries lag behind the changeset.
    const others = (yield* ask(owner, RRType.TXT)).texts.filter((data) => !data.equals(markData(mark)));
    prerequisites.push(...others.map((data) => recordExists(owner, RRType.TXT, data)));
    if (others.length > 0)
      reply = yield* send(`${purpose}, beside other TXT records`, zone, [...alsoNeeded, ...prerequisites], operations);
  }
  const removal = isText ? deleteMark(owner, mark) : deleteRRset(owner, RRType.DHCID);
  return { ...reply, marked: { prerequisites, removal } };
}

/**
 * Some client's mark at the name, or undefined if there is none. Any DHCID is a mark, but a TXT record has to be read
 * first; `known` names those that the engine wrote itself.
 */
export function* findAnyMark(zone: Name, owner: Name, known: Mark[]): Conversation<Marked | undefined> {
  const purpose = `check for a client’s mark at ${owner}`;
  const prerequisites = [rrsetExists(owner, RRType.DHCID)];
  if (yield* sendIf(purpose, zone, prerequisites, []))
    return { prerequisites, removal: deleteRRset(owner, RRType.DHCID) };
  const found = valuesAt(yield* ask(owner, RRType.TXT), owner, RRType.TXT);
  for (const mark of new Set([...found, ...known])) {
    if (markType(mark) !== RRType.TXT) continue;
    const reply = yield* sendUnder(purpose, { zone, owner }, mark, []);
    if (wasApplied(reply, zone)) return reply.marked;
  }
  return undefined;
}
