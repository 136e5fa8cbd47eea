import { MINUTE } from '../../base/clock.ts';
import { giveWay } from '../../base/pacing.ts';
import { registeredValueOf } from '../../dns/update/member-records.ts';
import { TRANSFER_LIMITS, TransferError, transferZone } from '../../net/axfr-client.ts';
import { RECORDS_PER_PAGE } from '../../store/records.ts';
import type { Name } from '../../wire/dns/names.ts';
import { RRType, type ResourceRecord } from '../../wire/dns/types.ts';
import type { UpdateServer } from '../2-plan/update-settings.ts';
import { foundRecord } from '../5-exchange/embedded-driver.ts';
import type { FoundRecord } from '../5-exchange/exchange.ts';
import type { PublisherParts } from '../parts.ts';
import { LookupFailed } from './compare.ts';

/** Enough for a million leases, each with two addresses and a DHCID. */
const limits = { ...TRANSFER_LIMITS, records: 4_000_000, bytes: 512 * 2 ** 20, totalMs: 2 * MINUTE };

/** The addresses, pointers and DHCIDs at one name. */
export interface NameRecords {
  zone: Name;
  owner: Name;
  records: FoundRecord[];
  /** The update engine wrote them, which only the embedded server can tell. */
  writtenHere: boolean;
}

/** Every unprotected name on the embedded server, in pages. The caller may wait between them. */
export function* embeddedNames({ context: { store }, dns }: PublisherParts): Generator<NameRecords[]> {
  for (const id of store.records.zoneIds()) {
    let names: NameRecords[] = [];
    for (const page of store.records.pages(id)) {
      for (const record of page) {
        if (names.at(-1)?.owner !== record.owner) {
          const zone = record.protected ? undefined : dns.enclosingZone(record.owner);
          if (zone === undefined) continue;
          names.push({ zone, owner: record.owner, records: [], writtenHere: true });
        }
        const name = names.at(-1)!;
        if (registeredValueOf(record) === undefined) name.records.push(...foundRecord(record));
        name.writtenHere &&= record.source === 'dhcp';
      }
      // The last name may go on in the next page.
      yield names.slice(0, -1);
      names = names.slice(-1);
    }
    yield names;
  }
}

/** Every name of an outside zone, by AXFR: with the key, and then without. */
export async function transferredNames(
  { context: { clock }, scheduler }: PublisherParts,
  destination: UpdateServer,
  zone: Name,
): Promise<Iterable<NameRecords>> {
  const server = scheduler.network.server(destination.server);
  let refusal: TransferError | undefined;
  for (const key of new Set([...server.secretsOf(destination.key), undefined])) {
    try {
      const { records } = await transferZone(zone, server.endpoint, { key, clock, signal: scheduler.signal, limits });
      return await namesOf(zone, records());
    } catch (error) {
      if (!(error instanceof TransferError)) throw error;
      refusal ??= error;
      if (error.isSilent) break;
    }
  }
  throw new LookupFailed(`Orphans were not looked for. ${refusal!.message.replace(/\.$/, '')}`);
}

async function namesOf(zone: Name, records: Iterable<ResourceRecord>): Promise<Iterable<NameRecords>> {
  const names = new Map<Name, NameRecords>();
  let read = 0;
  for (const record of records) {
    if (++read % RECORDS_PER_PAGE === 0) await giveWay();
    const { owner, type } = record;
    const found = type === RRType.SOA ? [] : foundRecord(record);
    if (names.has(owner)) names.get(owner)!.records.push(...found);
    else if (found.length > 0) names.set(owner, { zone, owner, records: found, writtenHere: false });
  }
  return names.values();
}
