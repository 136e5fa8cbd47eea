import type { Access } from '../../access/access.ts';
import { describeRequester } from '../../access/acl.ts';
import { describeVerdict, verdictFields } from '../../access/zone-access.ts';
import type { Counter } from '../../base/metrics.ts';
import { count } from '../../base/text.ts';
import type { Context } from '../../service/context.ts';
import type { StoredRecord } from '../../store/changes.ts';
import type { ZoneEntry } from '../../store/zone-journal.ts';
import { canonicalName, formatName } from '../../wire/dns/names.ts';
import { serialOf, withSerial } from '../../wire/dns/rdata.ts';
import { RRType, Rcode, typeName } from '../../wire/dns/types.ts';
import { requesterFields } from '../dns-log.ts';
import type { ClientTransaction } from '../serve/client-transaction.ts';
import { flawOf } from '../zones/record-flaws.ts';
import { type Zone, isLaterSerial } from '../zones/zone-edit.ts';
import type { Zones } from '../zones/zones.ts';
import { streamRecords } from './transfer-stream.ts';

/** Each holds a database snapshot open. Further ones wait their turn. */
export const MAX_TRANSFERS = 10;

/** One flawed record would stop a secondary following the whole zone. */
function isTransferable(record: StoredRecord, zone: Zone): boolean {
  return flawOf(record, zone.name) === undefined;
}

function isSoa({ type }: StoredRecord): boolean {
  return type === RRType.SOA;
}

/** AXFR (RFC 5936) from a snapshot, and IXFR (RFC 1995) from the journal. */
export class Transfers {
  readonly #context: Context;
  readonly #zones: Zones;
  readonly #access: Access;
  readonly #served: Counter;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(context: Context, zones: Zones, access: Access) {
    this.#context = context;
    this.#zones = zones;
    this.#access = access;
    this.#served = context.metrics.counter('dns_transfers_total', 'Zone transfers completed');
  }

  async serve(transaction: ClientTransaction): Promise<void> {
    const { request, requester } = transaction;
    const [{ name, type }] = request.questions;
    const lead = `${typeName(type)} of ${formatName(name)} by ${describeRequester(requester)}`;
    const fields = { zone: formatName(canonicalName(name)), ...requesterFields(requester) };
    const { log, store } = this.#context;
    await store.settled();
    const zone = this.#zones.get(canonicalName(name));
    if (!zone) {
      log.warning('transfer.refused', `${lead} got NOTAUTH: it is not a zone of this server`, fields);
      return transaction.finishWith(Rcode.NOTAUTH);
    }
    const verdict = this.#access.ofZone(zone.name).mayTransfer(requester);
    if (!verdict.allowed) {
      log.warning('transfer.refused', `${lead} got REFUSED: ${describeVerdict(verdict)}`, {
        ...fields,
        ...verdictFields(verdict),
      });
      return transaction.finishWith(Rcode.REFUSED);
    }
    const theirs = request.authorities.find((record) => record.type === RRType.SOA && record.data.length > 0);
    if (type === RRType.AXFR ? !transaction.tcp : !theirs) return transaction.finishWith(Rcode.FORMERR);
    const since = type === RRType.IXFR ? serialOf(theirs!.data) : undefined;
    const soa = this.#zones.soaOf(zone);
    // The SOA alone tells a client that it is up to date or, over UDP, that it should ask again over TCP.
    if (since !== undefined && (!transaction.tcp || !isLaterSerial(serialOf(soa.data), since))) {
      await streamRecords(transaction, [[soa]]);
      return;
    }
    const sent = await this.#inTurn(() => this.#send(transaction, zone, since));
    if (!sent) return;
    this.#served.add();
    const how = sent.incremental ? `the changes since serial ${since}` : 'the whole zone';
    log.info('transfer.served', `${lead}: sent ${how}, ${count(sent.records, 'record')}`, { ...fields, ...sent });
  }

  async #send(
    transaction: ClientTransaction,
    zone: Zone,
    since: number | undefined,
  ): Promise<{ incremental: boolean; records: number } | undefined> {
    await this.#context.store.settled();
    const soa = this.#zones.soaOf(zone);
    using deltas = since === undefined ? undefined : await this.#context.store.zoneJournal.since(zone.id, since);
    const changes = deltas && (await incrementalRecords(deltas, zone, soa));
    if (this.#zones.get(zone.name) !== zone) return void transaction.finishWith(Rcode.NOTAUTH);
    const records = await streamRecords(transaction, changes ?? this.#wholeZone(zone));
    return records === undefined ? undefined : { incremental: changes !== undefined, records };
  }

  *#wholeZone(zone: Zone): Generator<StoredRecord[]> {
    using snapshot = this.#context.store.snapshot();
    const soa = snapshot.records.at(zone.id, zone.name).filter(isSoa);
    yield soa;
    for (const page of snapshot.records.pages(zone.id))
      yield page.filter((record) => !isSoa(record) && isTransferable(record, zone));
    yield soa;
  }

  async #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#running >= MAX_TRANSFERS) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    else this.#running++;
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}

/** The records of an IXFR that ends at `soa`. Undefined where only the whole zone will do. */
async function incrementalRecords(
  deltas: AsyncIterable<ZoneEntry>,
  zone: Zone,
  soa: StoredRecord,
): Promise<AsyncIterable<StoredRecord[]> | undefined> {
  let oldSoa: StoredRecord | undefined;
  for await (const { delta } of deltas) {
    // Some secondaries hold a flawed record and others cannot read its removal, so only the whole zone suits them all.
    if (![...delta.removed, ...delta.added].every((record) => isTransferable(record, zone))) return undefined;
    // The journal holds the SOA only where it was edited, so the first such entry tells what it was until then.
    oldSoa ??= delta.removed.find(isSoa) ?? delta.marked.find(isSoa);
  }
  return differenceSequences(deltas, oldSoa ?? soa, soa);
}

/** RFC 1995 section 4. */
async function* differenceSequences(
  entries: AsyncIterable<ZoneEntry>,
  oldSoa: StoredRecord,
  newSoa: StoredRecord,
): AsyncGenerator<StoredRecord[]> {
  let soa = oldSoa;
  const soaAt = (serial: number): StoredRecord => ({ ...soa, data: withSerial(soa.data, serial) });
  yield [newSoa];
  for await (const { delta } of entries) {
    const { serials, removed, added } = delta;
    if (!serials) continue;
    yield [soaAt(serials[0]), ...removed.filter((record) => !isSoa(record))];
    soa = added.find(isSoa) ?? soa;
    yield [soaAt(serials[1]), ...added.filter((record) => !isSoa(record))];
  }
  yield [newSoa];
}
