import { addressToBytes } from '../../base/ip.ts';
import { addressOfReverseName, nameToWire } from '../../wire/dns/names.ts';
import { RRType, typeName } from '../../wire/dns/types.ts';
import { deleteRRset, deleteRecord, rrsetAbsent } from '../../wire/dns/update.ts';
import { publicationsBehind } from '../backing.ts';
import { type Conversation, type FoundRecord, sendIf, valuesAt } from '../exchange/conversation.ts';
import { markIs } from '../exchange/mark-records.ts';
import type { ServerId } from '../publication.ts';
import type { Workings } from '../workings.ts';
import type { AuditFinding } from './audit-report.ts';
import { look, markText } from './compare.ts';
import { isLeasedHere } from './served.ts';
import type { NameRecords } from './zone-reader.ts';

const DATA_TYPES: number[] = [RRType.A, RRType.AAAA, RRType.PTR];

function isMark({ type }: FoundRecord): boolean {
  return type === RRType.DHCID || type === RRType.TXT;
}

/** The records at a name that bear a client's mark and that no lease accounts for; or the mark, if it stands alone. */
export function suspectsAt({ owner, records, writtenHere }: NameRecords, { ledger }: Workings): FoundRecord[] {
  if (!writtenHere && !records.some(isMark)) return [];
  // The comparison with the lease has already reported whatever stands in the place of its PTR.
  const address = addressOfReverseName(owner);
  if (address !== undefined && ledger.get(address)?.placements.some(({ side, alias }) => side === 'reverse' && !alias))
    return [];
  const data = records.filter(({ type }) => DATA_TYPES.includes(type));
  return (data.length > 0 ? data : records.filter(isMark)).filter(
    (record) => publicationsBehind(record, ledger).length === 0,
  );
}

/** Asks for each suspect again, since leases have come and gone while the zone was read, and removes ours on request. */
export function* judgeSuspects(
  name: NameRecords,
  server: ServerId,
  repair: boolean,
  workings: Workings,
): Conversation<AuditFinding[]> {
  const { owner } = name;
  const findings: AuditFinding[] = [];
  for (const record of suspectsAt(name, workings)) {
    const { type, value } = record;
    if (!valuesAt(yield* look(owner, type), owner, type).includes(value)) continue;
    if (publicationsBehind(record, workings.ledger).length > 0) continue;
    const address = type === RRType.A || type === RRType.AAAA ? value : addressOfReverseName(owner);
    const ours = name.writtenHere || (address !== undefined && isLeasedHere(workings.context.config, address));
    const found = [isMark(record) ? markText(value) : value];
    const repaired = repair && ours && (yield* removeOrphan(name, record));
    findings.push({ kind: 'orphaned', server, owner, type: typeName(type), address, found, ours, repaired });
  }
  return findings;
}

function* removeOrphan({ zone, owner, records }: NameRecords, orphan: FoundRecord): Conversation<boolean> {
  const marks = records.filter(isMark);
  const marked = marks.map(({ value }) => markIs(owner, value));
  const purpose = `remove an orphan at ${owner}`;
  if (!isMark(orphan)) {
    const data = orphan.type === RRType.PTR ? nameToWire(orphan.value) : addressToBytes(orphan.value);
    if (!(yield* sendIf(purpose, zone, marked, [deleteRecord(owner, orphan.type, data)]))) return false;
  }
  const unused = DATA_TYPES.map((type) => rrsetAbsent(owner, type));
  const removals = marks.map(({ type }) => deleteRRset(owner, type));
  const unmarked = marks.length > 0 && (yield* sendIf(purpose, zone, [...marked, ...unused], removals));
  return unmarked || !isMark(orphan);
}
