import type { Clock } from '../../base/clock.ts';
import type { Log } from '../../store/log.ts';
import { type Name, reverseName } from '../../wire/dns/names.ts';
import { type Step, isForwardAdd, runnable, stepKey } from '../2-plan/plan.ts';
import type { Progress } from '../4-reconcile/reconciler.ts';
import type { Problem } from '../state/problems.ts';
import { type ServerId, isGranted } from '../state/publication.ts';
import { type FailedStep, Failures } from './failures.ts';
import type { Outage } from './outage.ts';

/** An address with work left. The work itself is on disk; this is only where it stands. */
export interface Task {
  /** The step to run now. Absent while all wait, and before the first plan. */
  next?: Step;
  /** No answer has come yet to the first try at the forward name. */
  isNaming: boolean;
  /** It is to be planned again, so `next` may be out of date. */
  woken: boolean;
}

interface Watcher {
  until: 'named' | 'idle';
  resolve(): void;
}

/** The queue: which addresses have work, and what each waits for. */
export class Backlog {
  readonly tasks = new Map<string, Task>();
  readonly outages = new Map<ServerId, Outage>();
  readonly failures: Failures;
  readonly #watchers = new Map<string, Watcher[]>();

  constructor(clock: Clock, log: Log, wake: (address: string) => void) {
    this.failures = new Failures(clock, log, wake);
  }

  failureOf(address: string, step: Step): FailedStep | undefined {
    return this.failures.of(address)?.get(stepKey(step));
  }

  /** Permanent ones first. */
  problemsOf(address: string): Problem[] {
    const outages = [...this.outages.values()].filter(({ waiting }) => waiting.has(address));
    return [...outages, ...(this.failures.of(address)?.values() ?? [])]
      .map(({ problem }) => problem)
      .sort((one, other) => Number(other.permanent) - Number(one.permanent));
  }

  dhcidWoken(address: string): void {
    const task = this.tasks.get(address);
    if (task) task.woken = true;
    else this.tasks.set(address, { isNaming: true, woken: true });
  }

  /** Leaves the address alone until something wakes it. */
  suspend(address: string): void {
    if (this.tasks.has(address)) this.tasks.set(address, { isNaming: false, woken: false });
    this.#notify(address);
  }

  update(progress: Progress): void {
    const { address, publication, steps } = progress;
    if (steps.length === 0 && !this.tasks.has(address)) return;
    const woken = this.tasks.get(address)?.woken ?? false;
    this.#recordFailures(progress);
    for (const [server, { waiting }] of this.outages) {
      if (steps.some(({ record }) => record.server === server)) waiting.add(address);
      else waiting.delete(address);
    }
    if (publication && steps.length > 0) {
      const isHeld = (step: Step): boolean =>
        this.outages.has(step.record.server) || this.failureOf(address, step)?.held === true;
      const free = runnable(steps, publication, isHeld);
      this.tasks.set(address, {
        next: free.at(0),
        isNaming: !isGranted(publication) && free.some(isForwardAdd),
        woken,
      });
    } else {
      this.tasks.delete(address);
    }
    this.#notify(address);
  }

  /** `named`: the forward name is decided or failing. `idle`: nothing more can be done for the address now. */
  when(address: string, until: Watcher['until']): Promise<void> {
    if (this.#has(address, until)) return Promise.resolve();
    return new Promise((resolve) =>
      this.#watchers.set(address, [...(this.#watchers.get(address) ?? []), { until, resolve }]),
    );
  }

  stop(): void {
    this.failures.stop();
    for (const outage of this.outages.values()) outage.stop();
    for (const watchers of this.#watchers.values()) for (const watcher of watchers) watcher.resolve();
    this.#watchers.clear();
    this.tasks.clear();
    this.outages.clear();
  }

  #recordFailures({ address, publication, steps, results, isNewClaim }: Progress): void {
    const left = new Set(steps.map(stepKey));
    for (const [key, failure] of this.failures.of(address) ?? []) {
      if (results.get(key) && left.has(key)) continue;
      if (!left.has(key) || results.has(key)) this.failures.clear(address, key);
      else if (isNewClaim) failure.held = false;
    }
    for (const [key, problem] of results) {
      if (!problem || !left.has(key)) continue;
      // An outage holds the step by itself, and lets it go when the server returns.
      if (problem.code === 'server-down') this.failures.clear(address, key);
      else this.failures.record(address, key, problem, awaitedName(problem, address, publication!.name));
    }
  }

  #has(address: string, until: Watcher['until']): boolean {
    const task = this.tasks.get(address);
    return !task || (until === 'named' ? !task.isNaming : !task.next && !task.woken);
  }

  #notify(address: string): void {
    const watchers = this.#watchers.get(address);
    if (!watchers) return;
    const waiting = watchers.filter(({ until }) => !this.#has(address, until));
    for (const watcher of watchers) if (!waiting.includes(watcher)) watcher.resolve();
    if (waiting.length > 0) this.#watchers.set(address, waiting);
    else this.#watchers.delete(address);
  }
}

function awaitedName({ code }: Problem, address: string, name: Name): Name | undefined {
  return code === 'name-taken' ? name : code === 'pointer-taken' ? reverseName(address) : undefined;
}
