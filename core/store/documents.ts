import type { Statement } from 'better-sqlite3';
import type { DocumentKind } from './changes.ts';
import type { Connection } from './database.ts';
import type { Transaction, Write } from './transaction.ts';

/** JSON documents by kind and key: configuration objects, leases, publications. */
export class Documents {
  readonly #get: Statement<[string, string], string>;
  readonly #page: Statement<[string, string], [string, string]>;
  readonly #put: Write<[string, string, string]>;
  readonly #any: Statement<[string]>;
  /** Most look-ups in a kind that is nearly always empty, such as pending work, then need no query. */
  readonly #mayHaveAny = new Map<string, boolean>();
  readonly #delete: Write<[string, string]>;

  constructor(database: Connection, transaction: Transaction) {
    this.#get = database
      .prepare<[string, string], string>('SELECT value FROM documents WHERE kind = ? AND key = ?')
      .pluck();
    this.#page = database
      .prepare<[string, string], [string, string]>(
        'SELECT key, value FROM documents WHERE kind = ? AND key > ? ORDER BY key LIMIT 200',
      )
      .raw();
    this.#any = database.prepare('SELECT 1 FROM documents WHERE kind = ? LIMIT 1');
    this.#put = transaction.prepare('INSERT OR REPLACE INTO documents VALUES (?, ?, ?)');
    this.#delete = transaction.prepare('DELETE FROM documents WHERE kind = ? AND key = ?');
  }

  get<Value>(kind: DocumentKind<Value>, key: string): Value | undefined {
    if (!this.#mayHaveAny.has(kind.name)) this.#mayHaveAny.set(kind.name, this.has(kind));
    const json = this.#mayHaveAny.get(kind.name) ? this.#get.get(kind.name, key) : undefined;
    return json === undefined ? undefined : (JSON.parse(json) as Value);
  }

  has(kind: DocumentKind<unknown>): boolean {
    return this.#any.get(kind.name) !== undefined;
  }

  /** In key order. It reads a page at a time, so the caller may write between steps. */
  *all<Value>(kind: DocumentKind<Value>): Generator<[key: string, value: Value]> {
    for (const page of this.#rows(kind)) for (const [key, json] of page) yield [key, JSON.parse(json) as Value];
  }

  /** The same in pages, each of which is current until the caller next waits or writes. */
  *pages<Value>(kind: DocumentKind<Value>): Generator<[key: string, value: Value][]> {
    for (const page of this.#rows(kind)) yield page.map(([key, json]) => [key, JSON.parse(json) as Value]);
  }

  /** For the store alone; everyone else writes through a changeset. */
  write(kind: string, key: string, json: string | null): void {
    this.#mayHaveAny.set(kind, true);
    if (json === null) this.#delete(kind, key);
    else this.#put(kind, key, json);
  }

  *#rows({ name }: DocumentKind<unknown>): Generator<[key: string, json: string][]> {
    for (let page = this.#page.all(name, ''); page.length > 0; page = this.#page.all(name, page.at(-1)![0])) yield page;
  }
}
