import { UserError, codeOf, messageOf } from '../base/errors.ts';
import type { Transaction } from './transaction.ts';

/** The disk refused a write. Nothing of the changeset was kept. */
export class StoreFault extends UserError {
  override name = 'StoreFault';
}

/** This member of a group does not lead it. The changeset was not run. */
export class NotLeader extends StoreFault {
  override name = 'NotLeader';
}

/** The group did not confirm a changeset in time. It is undone here, but may yet take effect through the log. */
export class Unconfirmed extends StoreFault {
  override name = 'Unconfirmed';
}

/** One changeset's part in a group. */
export interface Job {
  run(): void;
  /** The job's changes are on disk. */
  committed(): void;
  /** The job's changes are gone from the database. */
  failed(error: unknown): void;
}

export interface CommitHooks {
  /** If it returns a promise, the transaction stays open until that settles, and is undone if it rejects. */
  beforeCommit(): Promise<void> | undefined;
  afterCommit(): void;
}

/** Bounds how long the first job of a group waits for the last. */
const JOBS_PER_GROUP = 512;

/**
 * Runs the jobs that have gathered since the last commit in one transaction, so that they share one fsync. A whole
 * group runs without yielding, so nothing else on this thread sees uncommitted state, except while `open` is set.
 */
export class GroupCommit {
  /** Set while a transaction waits for its hook. The next one begins no sooner than the turn after this resolves. */
  open: Promise<void> | undefined;
  readonly #transaction: Transaction;
  readonly #hooks: CommitHooks;
  readonly #queue: Job[] = [];
  #scheduled = false;

  constructor(transaction: Transaction, hooks: CommitHooks) {
    this.#transaction = transaction;
    this.#hooks = hooks;
  }

  get backlog(): number {
    return this.#queue.length;
  }

  add(job: Job): void {
    this.#queue.push(job);
    this.#schedule();
  }

  async drain(): Promise<void> {
    while (this.open ?? this.#queue.length > 0) {
      if (this.open) await this.open;
      else this.#runGroup();
    }
  }

  #schedule(): void {
    if (this.#scheduled || this.open || this.#queue.length === 0) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      if (!this.open && this.#queue.length > 0) this.#runGroup();
      this.#schedule();
    });
  }

  #runGroup(): void {
    const waiting = this.#queue.splice(0, JOBS_PER_GROUP).reverse();
    const done: Job[] = [];
    let confirmation: Promise<void> | undefined;
    try {
      this.#transaction.begin();
      while (waiting.length > 0 && this.#runJob(waiting.pop()!, done));
      confirmation = this.#hooks.beforeCommit();
    } catch (error) {
      return this.#abandon([...done, ...waiting.reverse()], error);
    }
    if (waiting.length > 0) this.#queue.unshift(...waiting.reverse());
    if (!confirmation) return this.#commit(done);
    const end = (conclude: () => void): void => {
      this.open = undefined;
      conclude();
      this.#schedule();
    };
    this.open = confirmation.then(
      () => end(() => this.#commit(done)),
      (error: unknown) => end(() => this.#abandon(done, error)),
    );
  }

  #commit(jobs: Job[]): void {
    try {
      this.#transaction.commit();
    } catch (error) {
      return this.#abandon(jobs, error);
    }
    for (const job of jobs) job.committed();
    this.#hooks.afterCommit();
  }

  #abandon(jobs: Job[], error: unknown): void {
    this.#transaction.abandon();
    const fault = error instanceof StoreFault ? error : new StoreFault(describeFault(error));
    for (const job of jobs.reverse()) job.failed(fault);
  }

  /** Returns whether the group may go on. Undoing a job repeats the writes before it, so a group does that only once. */
  #runJob(job: Job, done: Job[]): boolean {
    const transaction = this.#transaction;
    const start = transaction.length;
    done.push(job);
    try {
      job.run();
      return true;
    } catch (error) {
      if (isDiskError(error) || !transaction.isOpen) throw error;
      const hasWritten = transaction.length > start;
      if (hasWritten) transaction.truncate(start);
      done.pop();
      job.failed(error);
      return !hasWritten;
    }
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
