import { DAY, formatTime, MINUTE, SECOND, sleep } from '../base/clock.ts';
import { webhookClass } from '../config/classes/notifications.ts';
import type { Context } from '../service/context.ts';
import { StoreFault } from '../store/group-commit.ts';
import type { Notices, StoredNotice } from './notices.ts';
import { postNotice } from './webhook-request.ts';

export interface WebhookStatus {
  /** How many notices it has yet to take. */
  waiting: number;
  /** Since Nameplate started. */
  lastDelivered: string | null;
  /** Why the latest try failed, if it did. */
  problem: string | null;
}

const FIRST_PAUSE_MS = 5 * SECOND;
const LONGEST_PAUSE_MS = 10 * MINUTE;
export const RETRY_FOR_MS = DAY;

interface Progress extends Omit<WebhookStatus, 'waiting'> {
  running?: Promise<void>;
  /** Ends the pause before the next try. */
  wake?: AbortController;
}

/** Gives each webhook its notices in order, one request at a time. No webhook waits for another, and nothing waits for them. */
export class Deliveries {
  readonly #context: Context;
  readonly #notices: Notices;
  readonly #stopping: AbortSignal;
  readonly #progress = new Map<string, Progress>();

  constructor(context: Context, notices: Notices, stopping: AbortSignal) {
    this.#context = context;
    this.#notices = notices;
    this.#stopping = stopping;
    // A corrected URL or secret is tried at once.
    context.config.watch(webhookClass, (changeset, before) =>
      changeset.onCommit(() => this.#progress.get(before?.name ?? '')?.wake?.abort()),
    );
  }

  statusOf(webhook: string): WebhookStatus {
    const { lastDelivered = null, problem = null } = this.#progress.get(webhook) ?? {};
    return { waiting: this.#owedTo(webhook).toArray().length, lastDelivered, problem };
  }

  /** Starts on whatever is owed. */
  resume(): void {
    for (const webhook of new Set(this.#notices.entries().flatMap(([, { owed }]) => owed))) {
      const progress = this.#progress.get(webhook) ?? { lastDelivered: null, problem: null };
      this.#progress.set(webhook, progress);
      progress.running ??= this.#deliverAll(webhook, progress)
        .catch((error: unknown) => {
          if (!(error instanceof StoreFault)) this.#context.log.fault(`Sending to the webhook ${webhook}`, error);
        })
        .finally(() => (progress.running = undefined));
    }
  }

  async settled(): Promise<void> {
    await Promise.all(this.#progress.values().map(async ({ running }) => running));
  }

  #owedTo(webhook: string): IteratorObject<[string, StoredNotice]> {
    return this.#notices.entries().filter(([, { owed }]) => owed.includes(webhook));
  }

  async #deliverAll(name: string, progress: Progress): Promise<void> {
    const { config, clock, log } = this.#context;
    for (let failures = 0, next; !this.#stopping.aborted && (next = this.#owedTo(name).find(() => true));) {
      const [key, notice] = next;
      const webhook = config.get(webhookClass, name);
      const wake = (progress.wake = new AbortController());
      const failure = webhook && (await postNotice(webhook, notice, clock, this.#stopping));
      if (this.#stopping.aborted) return;
      const givesUp = failure && (failure.isFinal || clock.now() - Date.parse(notice.time) >= RETRY_FOR_MS);
      if (givesUp)
        log.warning('webhook.dropped', `Gave up a notification for ${name}: ${failure.cause}`, { webhook: name });
      else if (failure && progress.problem === null)
        log.warning('webhook.failed', `The webhook ${name} failed, and is tried again: ${failure.cause}`, {
          webhook: name,
        });
      progress.problem = failure?.cause ?? null;
      if (!failure) [failures, progress.lastDelivered] = [0, formatTime(clock.now())];
      if (!failure || givesUp) await this.#notices.settle(key, name);
      else
        await sleep(
          clock,
          Math.min(FIRST_PAUSE_MS * 2 ** failures++, LONGEST_PAUSE_MS),
          AbortSignal.any([this.#stopping, wake.signal]),
        );
    }
  }
}
