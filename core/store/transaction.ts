import type { RunResult, Statement } from 'better-sqlite3';
import type { Connection } from './database.ts';

export type Write<Parameters extends unknown[]> = (...parameters: Parameters) => RunResult;

/**
 * The writer's open transaction. It remembers its writes, so that it can go back to an earlier point by starting over
 * and repeating them. A savepoint would copy each page that a changeset touches, though hardly any changeset fails.
 */
export class Transaction {
  readonly #database: Connection;
  readonly #control: Record<'begin' | 'commit' | 'rollback', Statement>;
  #written: [statement: Statement, parameters: unknown[]][] = [];

  constructor(database: Connection) {
    this.#database = database;
    this.#control = {
      begin: database.prepare('BEGIN IMMEDIATE'),
      commit: database.prepare('COMMIT'),
      rollback: database.prepare('ROLLBACK'),
    };
  }

  /** After a disk error SQLite may have dropped it. */
  get isOpen(): boolean {
    return this.#database.inTransaction;
  }

  /** How many writes it holds. */
  get length(): number {
    return this.#written.length;
  }

  /** Every statement that changes the database must come from here. */
  prepare<Parameters extends unknown[]>(sql: string): Write<Parameters> {
    const statement = this.#database.prepare(sql);
    return (...parameters) => {
      const result = statement.run(...parameters);
      this.#written.push([statement, parameters]);
      return result;
    };
  }

  begin(): void {
    this.#control.begin.run();
  }

  commit(): void {
    this.#control.commit.run();
    this.#written = [];
  }

  abandon(): void {
    this.#written = [];
    if (this.isOpen) this.#control.rollback.run();
  }

  /** Keeps only the first `length` writes. */
  truncate(length: number): void {
    const kept = this.#written.slice(0, length);
    this.abandon();
    this.begin();
    for (const [statement, parameters] of kept) statement.run(...parameters);
    this.#written = kept;
  }
}
