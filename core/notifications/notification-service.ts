import { every, MINUTE } from '../base/clock.ts';
import { count, table } from '../base/text.ts';
import { type Command, done } from '../command/command.ts';
import { notificationsClass, webhookClass } from '../config/classes/notifications.ts';
import type { ObjectClass } from '../config/object-class.ts';
import { ANY_ROLE } from '../config/roles.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Service } from '../service/service.ts';
import type { SetupParts } from '../setup/parts.ts';
import type { Changeset } from '../store/changes.ts';
import { StoreFault } from '../store/group-commit.ts';
import type { Watched } from './conditions.ts';
import { Deliveries } from './deliveries.ts';
import { type Notice, type NoticeDraft, Notices } from './notices.ts';
import { LOOK_MS, Watcher } from './watcher.ts';
import { webhookCommands } from './webhook-commands.ts';

export const NOTIFICATION_CLASSES: ObjectClass[] = [notificationsClass, webhookClass];

/** A row of `notifications recent`. */
export interface RecentNotice extends Notice {
  /** It is new, and its event is chosen for the desktop. */
  desktop: boolean;
}

const MOST_RECENT = 50;
const LOOKING = 'Looking for events to tell of';
/** A desktop that was asleep is not told of what has long passed. */
const NEW_FOR_MS = 5 * MINUTE;

/** Desktop notifications and webhooks, as one part of the engine. */
export class NotificationService implements Service {
  readonly commands: Command[];
  readonly #context: Context;
  readonly #notices: Notices;
  readonly #deliveries: Deliveries;
  readonly #watcher: Watcher;
  readonly #stopping = new AbortController();
  readonly #cleanup = new DisposableStack();
  readonly #leadersNotices: (request: null) => Promise<Notice[]>;
  readonly #underWay = new Map<string, Promise<void>>();

  constructor(context: Context, watched: Watched, setup: SetupParts) {
    const { config, group } = context;
    this.#context = context;
    this.#notices = new Notices(context);
    this.#deliveries = new Deliveries(context, this.#notices, this.#stopping.signal);
    const wanted = config.derived(NOTIFICATION_CLASSES, () => [
      ...(config.settings(notificationsClass).desktop ?? []),
      ...config.all(webhookClass).flatMap(({ values }) => values.events ?? []),
    ]);
    this.#watcher = new Watcher(
      watched,
      { ...setup, signal: this.#stopping.signal },
      (event) => wanted().includes(event),
      (changeset, draft) => this.#tell(changeset, draft),
    );
    this.#leadersNotices = group.onLeader('notices', () => this.#own());
    this.commands = [
      {
        usage: 'notifications recent',
        help: `Lists the latest ${MOST_RECENT} notifications.`,
        area: 'server',
        roles: ANY_ROLE,
        read: () => async () => {
          const recent = await this.#recent();
          return done(
            table(recent.map(({ time, event, text }) => [time, event, text])) || 'No notifications yet',
            recent,
          );
        },
      },
      ...webhookCommands(context, this.#deliveries, this.#stopping.signal),
    ];
  }

  check(): Finding[] {
    return this.#context.config.all(webhookClass).flatMap(({ name }) => {
      const { problem, waiting } = this.#deliveries.statusOf(name);
      if (problem === null || waiting === 0) return [];
      // Every role may read this, and the cause can hold a part of the URL.
      return {
        code: 'webhook-failing',
        class: webhookClass.name,
        name,
        problem: `The webhook ${name} has not taken ${count(waiting, 'notification')}.`,
        remedy: `"webhook ${name} status" says why.`,
      };
    });
  }

  start(): void {
    const { clock, log } = this.#context;
    this.#cleanup.defer(log.onEntry((entry) => this.#watcher.hear(entry)));
    this.#cleanup.defer(
      every(clock, LOOK_MS, () => {
        this.#once(LOOKING, () => this.#watcher.look().then(() => this.#deliveries.resume()));
        this.#once('Looking for another DHCP server', () => this.#watcher.probeIfDue());
      }),
    );
    this.#deliveries.resume();
  }

  async stop(): Promise<void> {
    this.#cleanup.dispose();
    await this.#underWay.get(LOOKING);
    // Devices that have just arrived are known only in memory.
    if (this.#watcher.hasNews) this.#once(LOOKING, () => this.#watcher.look());
    this.#stopping.abort();
    await this.settled();
    await this.#deliveries.settled();
  }

  /** Resolves once no look is under way. */
  async settled(): Promise<void> {
    await Promise.all(this.#underWay.values());
  }

  #once(doing: string, work: () => Promise<void>): void {
    if (this.#underWay.has(doing)) return;
    const running = work()
      .catch((error: unknown) => {
        if (!(error instanceof StoreFault) && !this.#stopping.signal.aborted) this.#context.log.fault(doing, error);
      })
      .finally(() => this.#underWay.delete(doing));
    this.#underWay.set(doing, running);
  }

  #tell(changeset: Changeset, draft: NoticeDraft): void {
    const webhooks = this.#context.config
      .all(webhookClass)
      .filter(({ values }) => values.events?.some((event) => event === draft.event));
    this.#notices.add(
      changeset,
      draft,
      webhooks.map(({ name }) => name),
    );
  }

  #own(): Notice[] {
    return [...this.#notices.entries()].slice(-MOST_RECENT).map(([, { owed: _owed, ...notice }]) => notice);
  }

  /** Most events arise on the leader, and a desktop may be attached to any member. */
  async #recent(): Promise<RecentNotice[]> {
    const { config, clock, group } = this.#context;
    const leaders = group.isLeader ? [] : await this.#leadersNotices(null).catch((): Notice[] => []);
    const chosen: string[] = config.settings(notificationsClass).desktop ?? [];
    return [...leaders, ...this.#own()]
      .sort((one, other) => one.time.localeCompare(other.time))
      .slice(-MOST_RECENT)
      .map((notice) => ({
        ...notice,
        desktop: chosen.includes(notice.event) && clock.now() - Date.parse(notice.time) < NEW_FOR_MS,
      }));
  }
}
