import { type Cancel, SECOND } from '../base/clock.ts';
import { giveWay } from '../base/pacing.ts';
import type { Author, Changeset, DocumentKind } from '../store/changes.ts';
import { StoreFault } from '../store/group-commit.ts';
import type { Context } from './context.ts';

/** What one item needs: a write, work that has already begun, or nothing. A write must read the item again. */
export type Repair = ((changeset: Changeset) => void) | Promise<void> | undefined;

export interface RescanJob<Note, Part> {
  /** For the log: "Checking the leases". */
  doing: string;
  author: Author;
  /** Where a request is kept until its pass has ended. Without it, there is a pass at every start. */
  requestKind?: DocumentKind<Note>;
  itemsPerPage?: number;
  /** Yields once for each item, so that the pass can pause between pages. With `parts`, only those were asked for. */
  scan(note: Note | undefined, parts: Part[] | undefined): Iterable<Repair>;
}

const REQUEST_KEY = 'owed';
const ITEMS_PER_PAGE = 200;
const RETRY_MS = 5 * SECOND;

/** Goes over stored items in the background, after a change of configuration has left some of them out of date. */
export class Rescan<Note = never, Part = never> {
  readonly #context: Context;
  readonly #job: RescanJob<Note, Part>;
  #isStarted = false;
  #requests = 0;
  #served = 0;
  /** Requests in the open transaction. A pass that ends in the same one must leave them stored. */
  #uncommitted = 0;
  /** What the open requests ask for; undefined if any asks for everything. */
  #parts: Part[] | undefined;
  #running: Promise<void> | undefined;
  #cancelRetry: Cancel | undefined;

  constructor(context: Context, job: RescanJob<Note, Part>) {
    this.#context = context;
    this.#job = job;
  }

  /** What was stored with the request that is still open. */
  get note(): Note | undefined {
    return this.#job.requestKind && this.#context.store.documents.get(this.#job.requestKind, REQUEST_KEY);
  }

  /** The pass waits for the commit, so it sees a batch as a whole. */
  request(changeset: Changeset, note?: Note): void {
    if (this.#job.requestKind) changeset.put(this.#job.requestKind, REQUEST_KEY, note);
    this.#afterCommit(changeset, () => this.runSoon());
  }

  /** Asks for a pass over some of the items. It is not stored, so it suits only a job that has a pass at every start. */
  requestPart(changeset: Changeset, part: Part): void {
    this.#afterCommit(changeset, () => {
      this.#parts?.push(part);
      this.#requests++;
      this.#wake();
    });
  }

  /** Asks for a pass that a restart need not repeat. */
  runSoon(): void {
    this.#parts = undefined;
    this.#requests++;
    this.#wake();
  }

  start(): void {
    this.#isStarted = true;
    if (!this.#job.requestKind || this.note !== undefined) this.runSoon();
  }

  async stop(): Promise<void> {
    this.#isStarted = false;
    this.#cancelRetry?.();
    await this.#running;
  }

  /** Resolves once no pass is running. */
  async settled(): Promise<void> {
    await this.#running;
  }

  #afterCommit(changeset: Changeset, effect: () => void): void {
    this.#uncommitted++;
    changeset.onRollback(() => this.#uncommitted--);
    changeset.onCommit(() => {
      this.#uncommitted--;
      effect();
    });
  }

  #wake(): void {
    if (this.#isStarted) this.#running ??= this.#run();
  }

  async #run(): Promise<void> {
    const { clock, log } = this.#context;
    await giveWay();
    try {
      while (this.#isStarted && this.#served !== this.#requests) await this.#pass(this.#requests);
    } catch (error) {
      this.#cancelRetry?.();
      if (!(error instanceof StoreFault)) log.fault(this.#job.doing, error);
      else if (this.#isStarted) this.#cancelRetry = clock.after(RETRY_MS, () => this.#wake());
    }
    this.#running = undefined;
  }

  async #pass(requests: number): Promise<void> {
    const { author, requestKind, itemsPerPage = ITEMS_PER_PAGE } = this.#job;
    let page: Repair[] = [];
    for (const repair of this.#job.scan(this.note, this.#parts?.slice())) {
      if (page.push(repair) < itemsPerPage) continue;
      await Promise.all([this.#carryOut(page), giveWay()]);
      if (!this.#isStarted) return;
      page = [];
    }
    await this.#carryOut(page);
    if (requestKind && this.#isStarted && this.note !== undefined) {
      await this.#context.store.write(author, (changeset) => {
        if (this.#requests === requests && this.#uncommitted === 0) changeset.put(requestKind, REQUEST_KEY, undefined);
      });
    }
    this.#served = requests;
    if (this.#requests === requests) this.#parts = [];
  }

  async #carryOut(page: Repair[]): Promise<void> {
    const writes = page.filter((repair) => typeof repair === 'function');
    const work = page.filter((repair) => repair instanceof Promise);
    if (writes.length > 0)
      work.push(
        this.#context.store.write(this.#job.author, (changeset) => writes.forEach((write) => write(changeset))),
      );
    await Promise.all(work);
  }
}
