import type { Statement } from 'better-sqlite3';
import type { Name } from '../wire/dns/names.ts';
import { formatRdata, serialOf, withSerial } from '../wire/dns/rdata.ts';
import { RRType } from '../wire/dns/types.ts';
import type { Connection } from './database.ts';
import type { Transaction, Write } from './transaction.ts';

/** The serials of the zones that the open transaction has changed. Each SOA row is rewritten once, just before the commit. */
export class Serials {
  readonly #pending = new Map<number, { top: Name; serial: number }>();
  readonly #read: Statement<[number, Name], Buffer>;
  readonly #write: Write<[Buffer, string, number, Name]>;

  constructor(database: Connection, transaction: Transaction) {
    const soa = `zone = ? AND owner = ? AND type = ${RRType.SOA}`;
    this.#read = database.prepare<[number, Name], Buffer>(`SELECT data FROM records WHERE ${soa}`).pluck();
    this.#write = transaction.prepare(`UPDATE records SET data = ?, text = ? WHERE ${soa}`);
  }

  current(zone: number, top: Name): number {
    return this.#pending.get(zone)?.serial ?? serialOf(this.#read.get(zone, top)!);
  }

  /** The stored data of a zone's SOA, with its serial brought up to date. */
  patch(zone: number, soa: Buffer): Buffer {
    const pending = this.#pending.get(zone);
    return pending ? withSerial(soa, pending.serial) : soa;
  }

  /** Returns the function that undoes it. */
  set(zone: number, top: Name, serial: number): () => void {
    const previous = this.#pending.get(zone);
    this.#pending.set(zone, { top, serial });
    return () => void (previous ? this.#pending.set(zone, previous) : this.#pending.delete(zone));
  }

  flush(): void {
    for (const [zone, { top, serial }] of this.#pending) {
      const stored = this.#read.get(zone, top);
      const data = stored && withSerial(stored, serial);
      if (data) this.#write(data, formatRdata(RRType.SOA, data), zone, top);
    }
    this.#pending.clear();
  }
}
