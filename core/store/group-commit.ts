import type { Statement } from 'better-sqlite3';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import type { Connection } from './database.ts';

/** The disk refused a write. Nothing of the changeset was kept. */
export class StoreFault extends UserError {
  override name = 'StoreFault';
}

/** One changeset's part in a group. */
export interface Job {
  run(): void;
  /** The job's changes are on disk. */
  committed(): void;
  /** The job's changes are gone from the database. */
  failed(error: unknown): void;
}

/** Bounds how long the first job of a group waits for the last. */
const JOBS_PER_GROUP = 512;

/**
 * Runs the jobs that have gathered since the last commit in one transaction, so that they share one fsync. A whole
 * group runs without yielding, so nothing else on this thread ever sees uncommitted state.
 */
export class GroupCommit {
  readonly #database: Connection;
  readonly #statements: Record<'begin' | 'commit' | 'rollback' | 'save' | 'release' | 'undo', Statement>;
  readonly #beforeCommit: () => void;
  readonly #queue: Job[] = [];
  #scheduled = false;

  constructor(database: Connection, beforeCommit: () => void) {
    this.#beforeCommit = beforeCommit;
    this.#database = database;
    this.#statements = {
      begin: database.prepare('BEGIN IMMEDIATE'),
      commit: database.prepare('COMMIT'),
      rollback: database.prepare('ROLLBACK'),
      save: database.prepare('SAVEPOINT job'),
      release: database.prepare('RELEASE job'),
      undo: database.prepare('ROLLBACK TO job'),
    };
  }

  get backlog(): number {
    return this.#queue.length;
  }

  add(job: Job): void {
    this.#queue.push(job);
    this.#schedule();
  }

  drain(): void {
    while (this.#queue.length > 0) this.#runGroup();
  }

  #schedule(): void {
    if (this.#scheduled || this.#queue.length === 0) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      if (this.#queue.length > 0) this.#runGroup();
      this.#schedule();
    });
  }

  #runGroup(): void {
    const waiting = this.#queue.splice(0, JOBS_PER_GROUP).reverse();
    const done: Job[] = [];
    try {
      this.#statements.begin.run();
      for (let job = waiting.pop(); job; job = waiting.pop()) this.#runJob(job, done);
      this.#beforeCommit();
      this.#statements.commit.run();
    } catch (error) {
      if (this.#database.inTransaction) this.#statements.rollback.run();
      const fault = new StoreFault(describeFault(error));
      for (const job of [...waiting, ...done.reverse()]) job.failed(fault);
      return;
    }
    for (const job of done) job.committed();
  }

  #runJob(job: Job, done: Job[]): void {
    done.push(job);
    this.#statements.save.run();
    try {
      job.run();
    } catch (error) {
      // After a disk error SQLite may have dropped the whole transaction.
      if (isDiskError(error) || !this.#database.inTransaction) throw error;
      this.#statements.undo.run();
      done.pop();
      job.failed(error);
    }
    this.#statements.release.run();
  }
}

function isDiskError(error: unknown): boolean {
  return /^SQLITE_(FULL|IOERR|CORRUPT|READONLY|CANTOPEN|NOMEM)/.test(codeOf(error) ?? '');
}

function describeFault(error: unknown): string {
  return codeOf(error) === 'SQLITE_FULL'
    ? 'The disk that holds the data folder is full. Nothing can change until there is room.'
    : `Writing to the data folder failed (${messageOf(error)}). Nothing can change until the disk takes writes again.`;
}
