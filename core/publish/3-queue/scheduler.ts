import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Cancel, SECOND } from '../../base/clock.ts';
import type { Context } from '../../service/context.ts';
import type { Author } from '../../store/changes.ts';
import { StoreFault } from '../../store/group-commit.ts';
import { type Name, ROOT } from '../../wire/dns/names.ts';
import type { Step } from '../2-plan/plan.ts';
import type { ExchangeOutcome } from '../4-reconcile/attempt.ts';
import { type RemoteAttempt, type Progress, type Reconciler, asUpdateError } from '../4-reconcile/reconciler.ts';
import { NetworkDriver } from '../5-exchange/network-driver.ts';
import { UpdateError, explain } from '../state/problems.ts';
import { EMBEDDED, type PublishedRecord, type ServerId } from '../state/publication.ts';
import { Backlog } from './backlog.ts';
import { BoundedQueue } from './bounded-queue.ts';
import { Locks } from './locks.ts';
import { Outage } from './outage.ts';

/** Well under the 100 updates that BIND queues before it drops them. */
export const IN_FLIGHT_PER_SERVER = 32;
/** Enough to share an fsync, and few enough that a lease behind them hardly waits. */
const REPLANS_AT_ONCE = 128;
/** A rush that never ends must not keep names waiting for ever. */
const MOST_DEFERRED = 50_000;
const AFTER_FAULT_MS = 5 * SECOND;

export const UPDATE_ENGINE: Author = { source: 'dhcp', name: 'update engine' };

export interface SchedulerHooks {
  reconciler(): Reconciler;
  serverDown(server: ServerId): void;
  isConfigured(server: ServerId): boolean;
}

/** Decides what runs when: one step at a time for each address and each name, and a bounded number for each server. */
export class Scheduler {
  readonly backlog: Backlog;
  network!: NetworkDriver;
  isOverloaded = (): boolean => false;
  readonly #context: Context;
  readonly #hooks: SchedulerHooks;
  #stopping!: AbortController;
  readonly #replans = new BoundedQueue(REPLANS_AT_ONCE, (address) => this.#replan(address));
  readonly #queues = new Map<ServerId, BoundedQueue>();
  readonly #names = new Locks();
  readonly #busy = new Set<string>();
  readonly #faulted = new Set<string>();
  #quiet: Promise<void> | undefined;
  #cancelFaultWait: Cancel | undefined;

  constructor(context: Context, hooks: SchedulerHooks) {
    this.#context = context;
    this.#hooks = hooks;
    this.backlog = new Backlog(context.clock, context.log, (address) => this.wake(address));
    this.reset();
  }

  /** After `stop`, it forgets all that it knew, and takes work again. */
  reset(): void {
    const { config, clock } = this.#context;
    this.#stopping = new AbortController();
    setMaxListeners(0, this.#stopping.signal);
    this.network = new NetworkDriver({ config, clock, signal: this.#stopping.signal });
    this.#queues.clear();
    this.#faulted.clear();
    this.#cancelFaultWait = undefined;
  }

  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  get stopped(): boolean {
    return this.#stopping.signal.aborted;
  }

  /** Leases go first: a client that waits too long gives up, and a name does not. */
  get isDeferring(): boolean {
    return this.isOverloaded() && this.backlog.tasks.size < MOST_DEFERRED && !this.stopped;
  }

  /** Has the address looked at again. */
  wake(address: string): void {
    if (this.stopped) return;
    this.backlog.dhcidWoken(address);
    this.#replans.add(address);
  }

  report(progress: Progress): void {
    if (this.stopped) return;
    this.backlog.update(progress);
    this.#advance(progress.address);
  }

  /** Tries failed work and silent servers now. Resolves when the probes have ended. */
  async retry(address?: string): Promise<void> {
    this.network.forgetZones();
    if (address === undefined) this.backlog.failures.retryAll();
    else this.backlog.failures.retry(address);
    const outages = [...this.backlog.outages.values()].filter(({ waiting }) => !address || waiting.has(address));
    await Promise.all(outages.map((outage) => outage.probeNow()));
  }

  async stop(): Promise<void> {
    this.#stopping.abort(new Error('Nameplate is stopping'));
    this.#cancelFaultWait?.();
    this.backlog.stop();
    await Promise.all([this.#replans, ...this.#queues.values()].map((queue) => queue.stop()));
  }

  #advance(address: string): void {
    const next = this.backlog.tasks.get(address)?.next;
    if (!next || this.#busy.has(address) || this.stopped) return;
    if (next.record.server === EMBEDDED) this.wake(address);
    else this.#queueOf(next.record.server).add(address);
  }

  async #untilQuiet(): Promise<void> {
    while (this.isDeferring) await nextTurn();
    this.#quiet = undefined;
  }

  async #replan(address: string): Promise<void> {
    if (this.isDeferring) await (this.#quiet ??= this.#untilQuiet());
    try {
      await this.#context.store.write(UPDATE_ENGINE, (changeset) => {
        const task = this.backlog.tasks.get(address);
        if (task) task.woken = false;
        this.#hooks.reconciler().replan(changeset, address);
      });
    } catch (error) {
      this.#noteFault(address, error);
    }
  }

  /** A server gets one step at a time until it has answered, so a wrong address leaves few records in doubt. */
  #queueOf(server: ServerId): BoundedQueue {
    let queue = this.#queues.get(server);
    if (!queue) {
      queue = new BoundedQueue(1, (address) => {
        const step = this.backlog.tasks.get(address)?.next;
        return step?.record.server === server && !this.#busy.has(address) ? this.#run(address, step) : undefined;
      });
      this.#queues.set(server, queue);
    }
    return queue;
  }

  async #run(address: string, step: Step): Promise<void> {
    const { side, server, name } = step.record;
    this.#busy.add(address);
    try {
      if (side === 'reverse') await this.#runRemoteAttempt(address, step);
      else await this.#names.hold(`${server} ${name}`, () => this.#runRemoteAttempt(address, step));
    } catch (error) {
      this.#noteFault(address, error);
    }
    this.#busy.delete(address);
    this.#advance(address);
  }

  async #runRemoteAttempt(address: string, step: Step): Promise<void> {
    const { store } = this.#context;
    const reconciler = this.#hooks.reconciler();
    if (this.stopped) return;
    const remoteAttempt = await store.write(UPDATE_ENGINE, (changeset) => reconciler.begin(changeset, address, step));
    if (!remoteAttempt) return;
    const result = await this.#runExchange(remoteAttempt);
    if (this.stopped) return;
    await store.write(UPDATE_ENGINE, (changeset) => reconciler.finish(changeset, remoteAttempt, result));
    if (step.action === 'remove' && !(result instanceof UpdateError)) this.backlog.failures.nameFreed(step.record.name);
  }

  async #runExchange({
    address,
    step: { record },
    exchange,
    keys,
    transcript,
  }: RemoteAttempt): Promise<ExchangeOutcome | UpdateError> {
    const server = this.network.server(record.server);
    const repliesBefore = server.replies;
    try {
      return await this.network.runExchange(server.id, exchange, keys, transcript);
    } catch (error) {
      if (this.stopped) return new UpdateError('no-answer');
      const updateError = asUpdateError(error, address, this.#context.log);
      if (updateError.code === 'internal') transcript.mayHaveChanged = true;
      const silent = updateError.code === 'no-answer' && server.replies === repliesBefore;
      if (silent || updateError.code === 'server-down') this.#beginOutage(record, updateError.message);
      return updateError;
    } finally {
      if (server.replies > repliesBefore) this.#queueOf(server.id).limit = IN_FLIGHT_PER_SERVER;
    }
  }

  #beginOutage({ server, config, zone }: PublishedRecord, detail: string): void {
    const { clock, log } = this.#context;
    if (this.backlog.outages.has(server)) return;
    const problem = explain(new UpdateError('server-down', undefined, detail), { server, config });
    const outage = new Outage(
      problem,
      clock,
      () => this.#probe(server, zone || ROOT),
      () => this.#endOutage(server),
    );
    this.backlog.outages.set(server, outage);
    log.warning('publish.server-down', `${problem.cause} ${problem.remedy}`, { server });
    for (const address of this.#queueOf(server).drain()) this.wake(address);
    this.#hooks.serverDown(server);
  }

  /** A server that no configuration names and no work waits for is forgotten. */
  #probe(server: ServerId, zone: Name): Promise<void> {
    const outage = this.backlog.outages.get(server)!;
    if (outage.waiting.size > 0 || this.#hooks.isConfigured(server)) return this.network.server(server).probe(zone);
    outage.stop();
    this.backlog.outages.delete(server);
    this.#queueOf(server).limit = 1;
    return Promise.resolve();
  }

  #endOutage(server: ServerId): void {
    const { waiting } = this.backlog.outages.get(server)!;
    this.backlog.outages.delete(server);
    this.#queueOf(server).limit = IN_FLIGHT_PER_SERVER;
    this.#context.log.info('publish.server-up', `${server} is answering again`, { server, waiting: waiting.size });
    for (const address of waiting) this.wake(address);
  }

  /** The work is still on disk as it was, so it is enough to come back to it. */
  #noteFault(address: string, error: unknown): void {
    if (this.stopped) return;
    if (!(error instanceof StoreFault)) this.#context.log.fault(`Updating DNS for ${address}`, error);
    this.backlog.suspend(address);
    this.#faulted.add(address);
    this.#cancelFaultWait ??= this.#context.clock.after(AFTER_FAULT_MS, () => {
      this.#cancelFaultWait = undefined;
      for (const faulted of this.#faulted) this.wake(faulted);
      this.#faulted.clear();
    });
  }
}
