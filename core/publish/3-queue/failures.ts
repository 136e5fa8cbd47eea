import { type Cancel, type Clock, MINUTE } from '../../base/clock.ts';
import type { Log } from '../../store/log.ts';
import type { Name } from '../../wire/dns/names.ts';
import { type Problem, causeKey } from '../state/problems.ts';
import { LONGEST_WAIT_MS, backOff } from './back-off.ts';

/** How often every member of a cause is tried, in case the trouble lies with single names. */
export const SLOW_RETRY_MS = 10 * MINUTE;

/** One step of one address that has failed. */
export interface FailedStep {
  address: string;
  problem: Problem;
  /** It waits. Otherwise it is being tried again, and counts as failing until it succeeds. */
  held: boolean;
  /** The name whose records stand in its way. */
  awaits?: Name;
}

/** The failures that have one remedy. */
export interface Cause {
  /** The latest. */
  problem: Problem;
  since: number;
  members: Set<FailedStep>;
  /** How many members each address has. */
  leases: Map<string, number>;
  nextTry: number;
}

interface OpenCause extends Cause {
  rounds: number;
  lastFullTry: number;
  /** One member is being tried for all. */
  isProbing: boolean;
  cancel: Cancel;
}

/** Failed steps, grouped by cause, and when each is tried again. It is rebuilt at start-up by trying them all. */
export class Failures {
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #wake: (address: string) => void;
  readonly #byAddress = new Map<string, Map<string, FailedStep>>();
  readonly #byAwaitedName = new Map<Name, Set<FailedStep>>();
  readonly #causes = new Map<string, OpenCause>();
  readonly #permanentAddresses = new Set<string>();

  constructor(clock: Clock, log: Log, wake: (address: string) => void) {
    this.#clock = clock;
    this.#log = log;
    this.#wake = wake;
  }

  get causes(): Cause[] {
    return [...this.#causes.values()];
  }

  /** How many addresses have a permanent failure. */
  get permanentCount(): number {
    return this.#permanentAddresses.size;
  }

  get anyAwaitsName(): boolean {
    return this.#byAwaitedName.size > 0;
  }

  of(address: string): ReadonlyMap<string, FailedStep> | undefined {
    return this.#byAddress.get(address);
  }

  record(address: string, step: string, problem: Problem, awaits: Name | undefined): void {
    const earlier = this.#byAddress.get(address)?.get(step);
    const cause = this.#causes.get(causeKey(problem)) ?? this.#open(problem, address);
    // Equal words are kept once, however many leases they are about.
    if (cause.problem.cause !== problem.cause || cause.problem.config !== problem.config) cause.problem = problem;
    const failure: FailedStep = { address, problem: cause.problem, held: true, awaits };
    cause.members.add(failure);
    cause.leases.set(address, (cause.leases.get(address) ?? 0) + 1);
    if (earlier) this.#leave(earlier, cause);
    if (awaits) this.#byAwaitedName.set(awaits, (this.#byAwaitedName.get(awaits) ?? new Set()).add(failure));
    this.#byAddress.set(address, (this.#byAddress.get(address) ?? new Map<string, FailedStep>()).set(step, failure));
    this.#classify(address);
  }

  /** The step has succeeded, or is no longer needed. */
  clear(address: string, step: string): void {
    const failures = this.#byAddress.get(address);
    const failure = failures?.get(step);
    if (!failures || !failure) return;
    failures.delete(step);
    if (failures.size === 0) this.#byAddress.delete(address);
    this.#classify(address);
    this.#leave(failure);
  }

  retryAll(): void {
    for (const cause of this.#causes.values()) this.#releaseAll(cause);
  }

  retry(address: string): void {
    for (const failure of this.#byAddress.get(address)?.values() ?? []) this.#release(failure);
  }

  nameFreed(name: Name): void {
    for (const failure of this.#byAwaitedName.get(name) ?? []) this.#release(failure);
  }

  stop(): void {
    for (const cause of this.#causes.values()) cause.cancel();
    for (const known of [this.#causes, this.#byAddress, this.#byAwaitedName, this.#permanentAddresses]) known.clear();
  }

  #open(problem: Problem, address: string): OpenCause {
    const now = this.#clock.now();
    const cause: OpenCause = {
      problem,
      since: now,
      members: new Set(),
      leases: new Map(),
      nextTry: now,
      rounds: 0,
      lastFullTry: now,
      isProbing: false,
      cancel: () => undefined,
    };
    this.#causes.set(causeKey(problem), cause);
    this.#schedule(cause);
    const { code, server, zone } = problem;
    this.#log.warning('publish.failed', `${problem.cause} ${problem.remedy}`, { code, server, zone, address });
    return cause;
  }

  #leave(failure: FailedStep, movesTo?: OpenCause): void {
    const waiting = failure.awaits === undefined ? undefined : this.#byAwaitedName.get(failure.awaits);
    if (waiting?.delete(failure) && waiting.size === 0) this.#byAwaitedName.delete(failure.awaits!);
    const key = causeKey(failure.problem);
    const cause = this.#causes.get(key)!;
    cause.members.delete(failure);
    const others = cause.leases.get(failure.address)! - 1;
    if (others > 0) cause.leases.set(failure.address, others);
    else cause.leases.delete(failure.address);
    if (cause.members.size === 0) {
      cause.cancel();
      this.#causes.delete(key);
    } else if (cause.isProbing && !failure.held && movesTo !== cause) {
      // The member that was tried did not meet the same trouble again.
      this.#releaseAll(cause);
    }
  }

  #classify(address: string): void {
    const failures = [...(this.#byAddress.get(address)?.values() ?? [])];
    if (failures.some(({ problem }) => problem.permanent)) this.#permanentAddresses.add(address);
    else this.#permanentAddresses.delete(address);
  }

  #schedule(cause: OpenCause): void {
    const { permanent, code } = cause.problem;
    const concernsOneName = code === 'name-taken' || code === 'pointer-taken';
    const wait = concernsOneName ? SLOW_RETRY_MS : permanent ? LONGEST_WAIT_MS : backOff(cause.rounds++);
    cause.nextTry = this.#clock.now() + wait;
    cause.cancel = this.#clock.after(wait, () => {
      this.#schedule(cause);
      if (concernsOneName || Math.abs(this.#clock.now() - cause.lastFullTry) >= SLOW_RETRY_MS) this.#releaseAll(cause);
      else this.#probeWithOne(cause);
    });
  }

  /** A member that fails again joins the cause again at the back, so the members take turns. */
  #probeWithOne(cause: OpenCause): void {
    cause.isProbing = true;
    for (const member of cause.members) if (member.held) return this.#release(member);
  }

  #releaseAll(cause: OpenCause): void {
    cause.isProbing = false;
    cause.lastFullTry = this.#clock.now();
    for (const member of cause.members) this.#release(member);
  }

  #release(failure: FailedStep): void {
    if (!failure.held) return;
    failure.held = false;
    this.#wake(failure.address);
  }
}
