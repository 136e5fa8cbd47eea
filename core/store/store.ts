import { statSync } from 'node:fs';
import { join } from 'node:path';
import { type Cancel, type Clock, MINUTE, SECOND, every } from '../base/clock.ts';
import { messageOf } from '../base/errors.ts';
import {
  type Author,
  type Change,
  type Changeset,
  type DocumentKind,
  type SignatureRow,
  documentKind,
} from './changes.ts';
import { Checkpoints } from './checkpoints.ts';
import { COMMIT_VERSION, type Commit, type CommitLog, type CommitWrite, type Replicable } from './commit.ts';
import { type Connection, DATABASE_FILE, MOST_BYTES_CHECKED_AT_START, openDatabase, openSnapshot } from './database.ts';
import { Documents } from './documents.ts';
import { GroupCommit, NotLeader, StoreFault, Unconfirmed } from './group-commit.ts';
import { Journal, type JournalRow, journalTable } from './journal.ts';
import { LeaseHistory } from './lease-history.ts';
import type { Log } from './log.ts';
import { OpenChangeset, SharedChange, type Tables } from './open-changeset.ts';
import { RecordReader, Records } from './records.ts';
import { Signatures } from './signatures.ts';
import { SqlThread } from './sql-thread.ts';
import { Transaction } from './transaction.ts';
import { ZoneJournal } from './zone-journal.ts';

export const SYSTEM: Author = { source: 'system', name: 'Nameplate' };

const DISK_PROBE = documentKind<number>('disk-probe', { local: true });
export const POSITION = documentKind<number>('commit-position', { local: true });
/** A minute of large updates could fill the disk. */
const BYTES_BETWEEN_TRIMS = 16 * 2 ** 20;
const RECOVERY_PROBE_MS = 5 * SECOND;

export interface Snapshot extends Disposable {
  records: RecordReader;
}

export interface StoreOptions {
  /** Hears of each step in an upgrade of the data's format, which can take minutes. */
  onProgress?: (message: string) => void;
  mostBytesCheckedAtStart?: number;
}

type ReplayListener<Value> = (
  changeset: Changeset,
  key: string,
  value: Value | undefined,
  before: Value | undefined,
) => void;

/** All durable state. `write` and `replay` are the only ways in. */
export class Store implements Replicable {
  readonly path: string;
  readonly documents: Documents;
  readonly records: Records;
  readonly signatures: Signatures;
  /** For searches over committed data. */
  readonly reader: SqlThread;
  readonly zoneJournal: ZoneJournal;
  readonly leaseHistory: LeaseHistory;
  commitLog: CommitLog | undefined;
  /** Why writes are failing, while they are. */
  fault: string | undefined;
  /** Set once memory may differ from what is stored, which only a restart puts right. */
  unapplied: string | undefined;
  /** What `checkInBackground` has found. */
  damage: string | undefined;
  readonly #isUnchecked: boolean;
  readonly #database: Connection;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #journal: Journal;
  readonly #commits: GroupCommit;
  readonly #checkpoints: Checkpoints;
  readonly #listeners: ((changes: readonly Change[]) => void)[] = [];
  readonly #tables: Tables;
  readonly #replayListeners = new Map<string, ReplayListener<never>>();
  #onSignature: ((changeset: Changeset, signature: SignatureRow) => void) | undefined;
  /** The open transaction's commit, once it has a write. */
  #commit: Commit | undefined;
  /** Some changeset of the open transaction rests on this store being the group's writer. */
  #needsLog = false;
  readonly #stopTrimming: Cancel;
  #stopProbing: Cancel | undefined;
  #checking: Promise<void> | undefined;
  #closed = false;

  /** The caller holds the folder's lock. */
  constructor(folder: string, clock: Clock, log: Log, options: StoreOptions = {}) {
    const { onProgress, mostBytesCheckedAtStart = MOST_BYTES_CHECKED_AT_START } = options;
    this.path = join(folder, DATABASE_FILE);
    this.#isUnchecked = (statSync(this.path, { throwIfNoEntry: false })?.size ?? 0) > mostBytesCheckedAtStart;
    this.#database = openDatabase(this.path, {
      checksLater: this.#isUnchecked,
      onProgress(message) {
        log.info('store.upgrading', message);
        onProgress?.(message);
      },
    });
    this.#clock = clock;
    this.#log = log;
    const transaction = new Transaction(this.#database);
    this.documents = new Documents(this.#database, transaction);
    this.records = new Records(this.#database, transaction);
    this.signatures = new Signatures(this.#database, transaction);
    this.reader = new SqlThread(this.path, 'searches');
    this.#journal = new Journal(this.#database, transaction);
    this.zoneJournal = new ZoneJournal(this.reader, this.#journal);
    this.leaseHistory = new LeaseHistory(this.#database, transaction, this.reader);
    this.#checkpoints = new Checkpoints(this.#database, this.reader, log);
    const { documents, records, signatures, leaseHistory } = this;
    this.#tables = { documents, records, signatures, leaseHistory, journal: this.#journal };
    this.#commits = new GroupCommit(transaction, {
      beforeCommit: () => this.#beforeCommit(),
      afterCommit: () => {
        this.#checkpoints.afterCommit();
        if (this.#journal.appendedBytes > BYTES_BETWEEN_TRIMS) this.#trim();
      },
    });
    this.#stopTrimming = every(clock, MINUTE, () => this.#trim());
  }

  /** The number of the newest journal entry. */
  get head(): number {
    return this.#journal.head;
  }

  get position(): number {
    return this.documents.get(POSITION, 'store') ?? 0;
  }

  /** How many changesets wait for the writer. */
  get backlog(): number {
    return this.#commits.backlog;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Runs `work` soon, alone and without interruption, and resolves once its changes are on disk. If `work` throws,
   * or the disk refuses (StoreFault), nothing of it is kept.
   */
  write<Result>(author: Author, work: (changeset: Changeset) => Result): Promise<Result> {
    return this.#enqueue((opened) => {
      const refusal = this.commitLog?.refusal();
      if (refusal) throw new NotLeader(refusal);
      const changeset = new OpenChangeset(author, this.#clock.now(), this.#tables);
      opened.push(changeset);
      if (this.commitLog) changeset.writes = [];
      const result = work(changeset);
      this.#addToCommit(changeset);
      return result;
    });
  }

  /**
   * The same for what belongs to this machine, which any member of a group may change at any time. In a group it rejects
   * with SharedChange if `work` changes anything else, and no journal has the change.
   */
  writeLocal<Result>(author: Author, work: (changeset: Changeset) => Result): Promise<Result> {
    return this.#enqueue((opened) => {
      const changeset = new OpenChangeset(author, this.#clock.now(), this.#tables);
      opened.push(changeset);
      if (this.commitLog) changeset.keepLocal();
      const result = work(changeset);
      if (changeset.writes?.length) throw new SharedChange();
      return result;
    });
  }

  /** A leader's transaction stays open while the group confirms it. Just after this, reads see only what is committed. */
  async settled(): Promise<void> {
    await this.#commits.open;
  }

  replay({ version, position, changesets }: Commit): Promise<void> {
    return this.#enqueue((opened) => {
      if (version !== COMMIT_VERSION)
        throw new Error(`The commit has version ${version}; this Nameplate reads ${COMMIT_VERSION}`);
      if (position <= this.position) return;
      if (position !== this.position + 1) throw new Error(`The commit ${position} does not follow ${this.position}`);
      for (const { at, author, writes } of changesets) {
        const changeset = new OpenChangeset(author, at, this.#tables);
        opened.push(changeset);
        for (const write of writes) this.#replayWrite(changeset, write);
      }
      this.#setPosition(position);
    });
  }

  /** For the one part that keeps a kind in memory. It hears inside the changeset, and may change only memory. */
  onReplay<Value>(kind: DocumentKind<Value>, listener: ReplayListener<Value>): void {
    this.#replayListeners.set(kind.name, listener);
  }

  onReplayOfSignature(listener: (changeset: Changeset, signature: SignatureRow) => void): void {
    this.#onSignature = listener;
  }

  /** A write that nobody waits for. A disk fault is already reported; anything else is logged. */
  writeInBackground(author: Author, doing: string, work: (changeset: Changeset) => void): void {
    this.#unawaited(doing, this.write(author, work));
  }

  /** Hears each changeset in order, once it is on disk and before its writer does. */
  onChangeset(listener: (changes: readonly Change[]) => void): void {
    this.#listeners.push(listener);
  }

  /** The same, a change at a time. */
  onChange(listener: (change: Change) => void): void {
    this.onChangeset((changes) => {
      for (const change of changes) this.#follow(listener, change);
    });
  }

  /** The newest journal entries about one subject, oldest first. */
  async history({ name, journal }: DocumentKind<unknown>, subject: string, limit: number): Promise<JournalRow[]> {
    const rows = await this.reader.all<JournalRow>(
      `SELECT * FROM ${journalTable(journal!)} WHERE subject = ? AND kind = ? ORDER BY seq DESC LIMIT ?`,
      [subject, name, limit],
    );
    return rows.reverse();
  }

  /** The records as they are now, however long the caller takes to read them. */
  snapshot(): Snapshot {
    const connection = openSnapshot(this.path);
    return { records: new RecordReader(connection), [Symbol.dispose]: () => void connection.close() };
  }

  /** Checks the integrity of a database that was too large to be checked when it was opened. */
  checkInBackground(): void {
    if (this.#isUnchecked) this.#checking = this.#check();
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#commits.drain();
    this.#stopTrimming();
    this.#stopProbing?.();
    await Promise.all([this.reader.close(), this.#checkpoints.stop(), this.#checking]);
    this.#database.close();
    this.#checkpoints.release();
  }

  async #check(): Promise<void> {
    const thread = new SqlThread(this.path, 'backup');
    const tables = this.#database
      .prepare<[], string>(`SELECT name FROM sqlite_schema WHERE type = 'table'`)
      .pluck()
      .all();
    // A table at a time, since a statement keeps both the write-ahead log and a stop waiting.
    for (const table of tables) {
      const verdict = await thread
        .all<{ quick_check: string }>(`PRAGMA quick_check(${table})`)
        .then(([row]) => row.quick_check, messageOf);
      if (verdict !== 'ok') this.damage = `${this.path} is damaged (${verdict.replace(/\s+/g, ' ').slice(0, 200)}).`;
      if (this.damage ?? this.#closed) break;
    }
    if (this.damage) this.#log.error('store.damaged', this.damage);
    await thread.close();
  }

  #enqueue<Result>(run: (opened: OpenChangeset[]) => Result): Promise<Result> {
    if (this.#closed) return Promise.reject(new StoreFault('Nameplate is stopping'));
    return new Promise((resolve, reject) => {
      const opened: OpenChangeset[] = [];
      let result: Result;
      this.#commits.add({
        run: () => void (result = run(opened)),
        committed: () => {
          for (const changeset of opened) this.#announce(changeset);
          resolve(result);
        },
        failed: (error) => {
          for (const changeset of opened.reverse()) changeset.rollBack();
          if (error instanceof StoreFault && !(error instanceof NotLeader || error instanceof Unconfirmed))
            this.#noteFault(error);
          reject(error instanceof Error ? error : new Error(String(error)));
        },
      });
    });
  }

  #unawaited(doing: string, write: Promise<void>): void {
    write.catch((error: unknown) => {
      if (!(error instanceof StoreFault)) this.#log.fault(doing, error);
    });
  }

  #replayWrite(changeset: OpenChangeset, write: CommitWrite): void {
    if (write.type === 'signature') this.#onSignature?.(changeset, write.signature);
    if (write.type !== 'put') return void changeset.replay(write);
    const listener = this.#replayListeners.get(write.kind.name);
    const before = listener && this.documents.get(write.kind, write.key);
    const value = changeset.replay(write);
    listener?.(changeset, write.key, value as never, before as never);
  }

  #addToCommit(changeset: OpenChangeset): void {
    const { at, author, writes } = changeset;
    if (!writes) return;
    this.#needsLog = true;
    if (writes.length === 0) return;
    if (!this.#commit) {
      this.#commit = { version: COMMIT_VERSION, position: this.position + 1, changesets: [] };
      // Only a failure of the whole transaction can undo this changeset now.
      changeset.onRollback(() => (this.#commit = undefined));
      this.#setPosition(this.#commit.position);
    }
    this.#commit.changesets.push({ at, author: { source: author.source, name: author.name }, writes });
  }

  #beforeCommit(): Promise<void> | undefined {
    this.records.serials.flush();
    const [commit, needsLog] = [this.#commit, this.#needsLog];
    [this.#commit, this.#needsLog] = [undefined, false];
    return needsLog ? this.commitLog?.append(commit) : undefined;
  }

  #setPosition(position: number): void {
    this.documents.write(POSITION.name, 'store', String(position));
  }

  #announce({ changes, effects }: OpenChangeset): void {
    if (this.fault !== undefined && changes.length > 0) this.#noteRecovery();
    for (const listener of this.#listeners) this.#follow(listener, changes);
    for (const effect of effects) this.#follow(effect, undefined);
  }

  /** The commit stands whatever a follower does, so its failure must reach neither the writer nor other followers. */
  #follow<Argument>(follower: (argument: Argument) => void, argument: Argument): void {
    try {
      follower(argument);
    } catch (error) {
      this.#log.fault('Following a commit', error);
      this.unapplied ??= `A change was saved, but did not take full effect (${messageOf(error)}).`;
    }
  }

  #noteFault({ message }: StoreFault): void {
    if (this.fault === undefined) this.#log.error('store.failed', message);
    this.fault = message;
    this.#stopProbing ??= every(this.#clock, RECOVERY_PROBE_MS, () => {
      this.#checkpoints.retry();
      const probe = this.writeLocal(SYSTEM, (changeset) => changeset.put(DISK_PROBE, 'store', changeset.at));
      this.#unawaited('Trying the disk', probe);
    });
  }

  #noteRecovery(): void {
    this.fault = undefined;
    this.#stopProbing?.();
    this.#stopProbing = undefined;
    this.#log.info('store.recovered', 'The disk takes writes again');
  }

  #trim(): void {
    const trim = this.writeLocal(SYSTEM, (changeset) => {
      const trimmed = [this.#journal.trim(changeset.at), this.signatures.trim(changeset.at)];
      if (trimmed.includes(true)) changeset.onCommit(() => this.#trim());
    });
    this.#unawaited('Trimming the journal', trim);
  }
}
