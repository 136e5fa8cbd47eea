import type { Statement } from 'better-sqlite3';
import type { Connection } from './database.ts';

export type SignatureRow = [expires: number, fingerprint: number, rcode: number];

/** The signed updates that are recent enough to be replayed, so that a restart does not forget them. */
export class Signatures {
  readonly #add: Statement<SignatureRow>;
  readonly #unexpired: Statement<[number], SignatureRow>;
  readonly #trim: Statement<[number]>;

  constructor(database: Connection) {
    this.#add = database.prepare('INSERT INTO signatures VALUES (?, ?, ?)');
    this.#unexpired = database.prepare<[number], SignatureRow>('SELECT * FROM signatures WHERE expires >= ?').raw();
    this.#trim = database.prepare(
      `DELETE FROM signatures WHERE rowid IN (
         SELECT id FROM (SELECT rowid AS id, expires FROM signatures ORDER BY rowid LIMIT 5000) WHERE expires < ?)`,
    );
  }

  /** Only inside a changeset. */
  add(...row: SignatureRow): void {
    this.#add.run(...row);
  }

  unexpired(now: number): Iterable<SignatureRow> {
    return this.#unexpired.iterate(now);
  }

  /** Drops some expired rows, and says whether there may be more. */
  trim(now: number): boolean {
    return this.#trim.run(now).changes > 0;
  }
}
