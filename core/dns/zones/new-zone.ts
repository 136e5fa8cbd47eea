import { UserError } from '../../base/errors.ts';
import { bareName } from '../../base/prose.ts';
import { count } from '../../base/text.ts';
import type { Given } from '../../config/object-class.ts';
import type { Author, Changeset } from '../../store/changes.ts';
import type { Store } from '../../store/store.ts';
import { formatName, isSubdomain, type Name, nameToWire } from '../../wire/dns/names.ts';
import { rdataEqual, writeSoa } from '../../wire/dns/rdata.ts';
import { RRType, typeName } from '../../wire/dns/types.ts';
import { MAX_RECORDS_AT_NAME } from './limits.ts';
import { pagesByOwner, type SourceRecord } from './owner-order.ts';
import { flawOf } from './record-flaws.ts';
import { isSingleton, type RecordContent, type Zone, type ZoneEdit } from './zone-edit.ts';
import type { Zones } from './zones.ts';

/** The negative TTL is short because a name that is absent now may be leased in a moment. */
const SOA_TIMERS = { refresh: 3600, retry: 600, expire: 1_209_600, minimum: 60 };
const TOP_TTL = 3600;

/** Leaves room in a 64 KB message for the header, the longest owner and question, and a signature. */
export const MAX_DATA_BYTES = 64_500;

export function createEmptyZone(
  changeset: Changeset,
  zones: Zones,
  name: Name,
  primary: Name,
  contact: Name,
  given: Given,
): void {
  const zone = zones.allocate(name);
  const edit = zones.edit(changeset, zone);
  edit.add({
    owner: name,
    type: RRType.SOA,
    ttl: TOP_TTL,
    data: writeSoa({ primary, contact, serial: zones.firstSerial(name), ...SOA_TIMERS }),
  });
  edit.add({ owner: name, type: RRType.NS, ttl: TOP_TTL, data: nameToWire(primary) });
  edit.protect(name, true);
  changeset.changeZone(edit.difference());
  zones.serve(changeset, zone, given);
}

/** Throws if the zone cannot hold the record beside those that it has. */
export function checkFits(edit: ZoneEdit, { owner, type, data }: RecordContent): void {
  const top = edit.zone.name;
  if (!isSubdomain(owner, top)) throw new UserError(`${formatName(owner)} is outside the zone ${top}`);
  if (type === RRType.SOA && owner !== top) throw new UserError(`An SOA record belongs at the zone apex, ${top}`);
  const flaw = flawOf({ owner, type, data }, top);
  if (flaw) throw new UserError(`${formatName(owner)}: ${flaw}`);
  if (data.length > MAX_DATA_BYTES)
    throw new UserError(`The record has ${data.length} bytes of data; the most is ${MAX_DATA_BYTES}`);
  if (edit.at(owner).length >= MAX_RECORDS_AT_NAME)
    throw new UserError(`${formatName(owner)} already has ${MAX_RECORDS_AT_NAME} records, the most for one name`);
  const clash = edit.clashWith(owner, type);
  if (clash) {
    throw new UserError(
      `${formatName(owner)} already has a record of type ${typeName(clash.type)}, and a CNAME must be alone at its name`,
    );
  }
}

export function checkNotSecond(edit: ZoneEdit, { owner, type, data }: RecordContent): void {
  if (isSingleton(type) && edit.rrset(owner, type).some((record) => !rdataEqual(type, record.data, data))) {
    throw new UserError(`${formatName(owner)} already has a ${typeName(type)} record, and can have only one`);
  }
}

export interface Import {
  name: Name;
  /** Where the records come from, for messages. */
  from: string;
  records: Iterator<SourceRecord>;
  protect: boolean;
  author: Author;
  warn(message: string): void;
  showProgress(describe: () => string): void;
}

/** Stores a whole zone, a page at a time, without serving it. If it throws, nothing is left. */
export async function stageImport(store: Store, zones: Zones, source: Import): Promise<Zone> {
  const zone = zones.allocate(source.name);
  const author: Author = { source: 'import', name: `${source.author.name}, from ${source.from}` };
  const mismatches = new Set<string>();
  let stored = 0;
  source.showProgress(() => `Importing ${bareName(formatName(source.name))}: ${count(stored, 'record')} so far`);
  try {
    for await (const page of pagesByOwner(source.records)) {
      await store.write(author, (changeset) => {
        const edit = zones.edit(changeset, zone);
        for (const record of page) importRecord(edit, record, source, mismatches);
        zones.stage(changeset, edit);
      });
      stored += page.length;
    }
    for (const type of [RRType.SOA, RRType.NS]) {
      if (!store.records.at(zone.id, zone.name).some((record) => record.type === type)) {
        throw new UserError(`${source.from} has no ${typeName(type)} record at the zone apex, ${zone.name}`);
      }
    }
  } catch (error) {
    zones.discard(zone.id);
    throw error;
  }
  for (const mismatch of mismatches) source.warn(mismatch);
  return zone;
}

const MISMATCHES_REPORTED = 5;

function importRecord(edit: ZoneEdit, record: SourceRecord, source: Import, mismatches: Set<string>): void {
  const { owner, type, data, file, line } = record;
  const place = (): string => (file === undefined ? source.from : `${file} line ${line}`);
  try {
    checkFits(edit, record);
    checkNotSecond(edit, record);
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${place()}: ${error.message}`) : error;
  }
  const ttl = edit.rrset(owner, type).at(0)?.ttl ?? record.ttl;
  if (ttl !== record.ttl && mismatches.size < MISMATCHES_REPORTED) {
    mismatches.add(
      `${place()}: the TTL is ${ttl}, like that of the first ${typeName(type)} record of ${formatName(owner)}`,
    );
  }
  edit.add({ owner, type, ttl, data });
  // A DHCP server owns a name that has a DHCID, and must stay able to remove it.
  edit.protect(owner, owner === edit.zone.name || (source.protect && edit.rrset(owner, RRType.DHCID).length === 0));
}
