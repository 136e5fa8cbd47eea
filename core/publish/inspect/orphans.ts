import { addressToBytes } from '../../base/ip.ts';
import { addressOfReverseName, nameToWire } from '../../wire/dns/names.ts';
import { RRType, typeName } from '../../wire/dns/types.ts';
import { deleteRRset, deleteRecord, rrsetAbsent } from '../../wire/dns/update.ts';
import { dhcidExists } from '../5-exchange/dhcid-records.ts';
import { type Exchange, type FoundRecord, sendIf, valuesAt } from '../5-exchange/exchange.ts';
import type { PublisherParts } from '../parts.ts';
import type { ServerId } from '../state/publication.ts';
import { publicationsBehind } from '../state/record-owners.ts';
import type { AuditFinding } from './audit-report.ts';
import { queryAuthority, dhcidText } from './compare.ts';
import { isLeasedHere } from './config-usage.ts';
import type { NameRecords } from './zone-reader.ts';

const DATA_TYPES: number[] = [RRType.A, RRType.AAAA, RRType.PTR];

export function isDhcid({ type }: FoundRecord): boolean {
  return type === RRType.DHCID || type === RRType.TXT;
}

/** The records at a name that bear a client's DHCID and that no lease accounts for; or the DHCID, if it stands alone. */
export function possibleOrphansAt(
  { owner, records, writtenHere }: NameRecords,
  { publications }: PublisherParts,
): FoundRecord[] {
  if (!writtenHere && !records.some(isDhcid)) return [];
  // The comparison with the lease has already reported whatever stands in the place of its PTR.
  const address = addressOfReverseName(owner);
  if (
    address !== undefined &&
    publications.get(address)?.records.some(({ side, alias }) => side === 'reverse' && !alias)
  )
    return [];
  const data = records.filter(({ type }) => DATA_TYPES.includes(type));
  return (data.length > 0 ? data : records.filter(isDhcid)).filter(
    (record) => publicationsBehind(record, publications).length === 0,
  );
}

/** Asks for each suspect again, since leases have come and gone while the zone was read, and removes ours on request. */
export function* confirmOrphans(
  name: NameRecords,
  server: ServerId,
  repair: boolean,
  parts: PublisherParts,
): Exchange<AuditFinding[]> {
  const { owner } = name;
  const findings: AuditFinding[] = [];
  for (const record of possibleOrphansAt(name, parts)) {
    const { type, value } = record;
    if (!valuesAt(yield* queryAuthority(owner, type), owner, type).includes(value)) continue;
    if (publicationsBehind(record, parts.publications).length > 0) continue;
    const address = type === RRType.A || type === RRType.AAAA ? value : addressOfReverseName(owner);
    const ours = name.writtenHere || (address !== undefined && isLeasedHere(parts.context.config, address));
    const found = [isDhcid(record) ? dhcidText(value) : value];
    const repaired = repair && ours && (yield* removeOrphan(name, record));
    findings.push({ kind: 'orphaned', server, owner, type: typeName(type), address, found, ours, repaired });
  }
  return findings;
}

function* removeOrphan({ zone, owner, records }: NameRecords, orphan: FoundRecord): Exchange<boolean> {
  const dhcids = records.filter(isDhcid);
  const foundDhcid = dhcids.map(({ value }) => dhcidExists(owner, value));
  const purpose = `remove an orphan at ${owner}`;
  if (!isDhcid(orphan)) {
    const data = orphan.type === RRType.PTR ? nameToWire(orphan.value) : addressToBytes(orphan.value);
    if (!(yield* sendIf(purpose, zone, foundDhcid, [deleteRecord(owner, orphan.type, data)]))) return false;
  }
  const unused = DATA_TYPES.map((type) => rrsetAbsent(owner, type));
  const removals = dhcids.map(({ type }) => deleteRRset(owner, type));
  const removedDhcid = dhcids.length > 0 && (yield* sendIf(purpose, zone, [...foundDhcid, ...unused], removals));
  return removedDhcid || !isDhcid(orphan);
}
