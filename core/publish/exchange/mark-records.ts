import type { Name } from '../../wire/dns/names.ts';
import { RRType, type ResourceRecord } from '../../wire/dns/types.ts';
import { addRecord, deleteRecord, recordExists, rrsetExists } from '../../wire/dns/update.ts';
import { type Mark, NO_MARK, markData, markType } from '../marks.ts';
import { type Conversation, ask, sendIf, valuesAt } from './conversation.ts';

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
 * A prerequisite that holds because some client's mark is at the name, or undefined if none is. Any DHCID is a mark,
 * but a TXT record has to be read first; `known` names those that the engine wrote itself.
 */
export function* findAnyMark(zone: Name, owner: Name, known: Mark[]): Conversation<ResourceRecord | undefined> {
  const holds = (prerequisite: ResourceRecord): Conversation<boolean> =>
    sendIf(`check for a client’s mark at ${owner}`, zone, [prerequisite], []);
  const anyDhcid = rrsetExists(owner, RRType.DHCID);
  if (yield* holds(anyDhcid)) return anyDhcid;
  const found = valuesAt(yield* ask(owner, RRType.TXT), owner, RRType.TXT);
  for (const mark of new Set([...found, ...known])) {
    if (markType(mark) === RRType.TXT && (yield* holds(markIs(owner, mark)))) return markIs(owner, mark);
  }
  return undefined;
}
