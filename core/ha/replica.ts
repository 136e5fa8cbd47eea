import { EventEmitter, once } from 'node:events';
import { SECOND, sleep } from '../base/clock.ts';
import { messageOf } from '../base/errors.ts';
import { Coordinator } from './coordinator.ts';
import { EtcdError } from './etcd/client.ts';
import type { EntryKey } from './log/entry.ts';
import { Follower } from './log/follower.ts';
import { GroupLog, type Head } from './log/group-log.ts';
import { HEARTBEAT_MS, Leadership } from './log/leadership.ts';
import type { MemberParts } from './member-parts.ts';
import { NotMember } from './peers/connection.ts';
import { FEWEST_FOR_FAILOVER, rosterIn } from './roster.ts';
import { installSnapshot } from './snapshot.ts';

/** An election is over well within this. After it, the member takes itself to be cut off. */
const ELECTION_MS = 4 * SECOND;
const PAUSE_AFTER_ETCD_ERROR_MS = 100;

/** One member's part in the log: it follows, and leads when the group has no leader and it wins the head. */
export class Replica {
  readonly log: GroupLog;
  readonly key: EntryKey | undefined;
  /** The head that showed another member to be leading, while that member is heard. */
  leader: Head | undefined;
  leadership: Leadership | undefined;
  coordinator: Coordinator | undefined;
  /** No leader has been heard for longer than an election takes. */
  isCutOff = false;
  /** What keeps it from reading the log or applying it. */
  trouble: { message: string; isEtcds: boolean } | undefined;
  readonly #parts: MemberParts;
  readonly #onRemoved: () => void;
  readonly #stopping = new AbortController();
  readonly #events = new EventEmitter().setMaxListeners(0);
  #cancelElection: (() => void) | undefined;
  #running: Promise<void> | undefined;

  constructor(parts: MemberParts, onRemoved: () => void) {
    const { groupId, secrets } = parts.file;
    this.#parts = parts;
    this.#onRemoved = onRemoved;
    this.log = new GroupLog(parts.etcd, groupId);
    this.key = secrets && { groupId, key: Buffer.from(secrets.entryKey, 'base64') };
  }

  get hasGroupsData(): boolean {
    return rosterIn(this.#parts.host.store)?.id === this.#parts.file.groupId;
  }

  start(): void {
    this.#noteLeader(undefined);
    this.#running = this.#run();
  }

  /** Cut short its calls to etcd and to other members before waiting for this. */
  stop(): Promise<void> | undefined {
    this.#stopping.abort();
    this.leadership?.end('It is stopping.');
    this.isCutOff = true;
    this.#events.emit('change');
    return this.#running?.then(() => this.#cancelElection?.());
  }

  /** Resolves with whether the condition came true before the signal was aborted. It may depend on the position too. */
  async until(condition: () => boolean, signal: AbortSignal): Promise<boolean> {
    while (!condition()) {
      if (signal.aborted || this.#stopping.signal.aborted) return false;
      await once(this.#events, 'change', { signal }).catch(() => undefined);
    }
    return true;
  }

  async #run(): Promise<void> {
    while (!this.#stopping.signal.aborted) {
      const head = await this.#followUntilElected();
      if (head)
        await this.#lead(head).catch((error: unknown) => this.#parts.host.log.fault('Leading the group', error));
    }
  }

  async #followUntilElected(): Promise<Head | undefined> {
    const { host, file } = this.#parts;
    const { signal } = this.#stopping;
    using follower = new Follower(host, this.log, this.key, {
      hasGroupsData: () => this.hasGroupsData,
      takeSnapshot: (head) => this.#takeSnapshot(head),
      onLeader: (head) => this.#noteLeader(head?.leader === file.name ? undefined : head),
      onCaughtUp: () => this.#noteCaughtUp(),
      isNext: (head) => (head.successor ?? head.leader) === file.name && !host.store.fault,
    });
    while (!signal.aborted) {
      try {
        const head = await follower.untilVacant(signal);
        const won = this.#stopping.signal.aborted ? undefined : await this.#claim(head);
        if (won) return won;
      } catch (error) {
        if (error instanceof NotMember) this.#onRemoved();
        const isEtcds = error instanceof EtcdError;
        const message = messageOf(error);
        if (!isEtcds && message !== this.trouble?.message && !this.#stopping.signal.aborted)
          host.log.error('ha.stalled', `This member cannot follow the group: ${message}`);
        this.trouble = { message, isEtcds };
        await sleep(host.clock, isEtcds ? PAUSE_AFTER_ETCD_ERROR_MS : SECOND, signal);
      }
    }
    return undefined;
  }

  async #claim(before: Head | undefined): Promise<Head | undefined> {
    const { host, file } = this.#parts;
    if (!before && !file.isFounding) throw new Error('etcd no longer holds the group’s log.');
    if (before && !this.#mayLead(before)) return void (await sleep(host.clock, HEARTBEAT_MS, this.#stopping.signal));
    const { position } = host.store;
    const after: Head = {
      position,
      term: (before?.term ?? 0) + 1,
      beat: (before?.beat ?? 0) + 1,
      leader: file.name,
      endpoint: file.endpoint,
      time: host.clock.now(),
      generation: before?.generation ?? { position, bytes: 0 },
    };
    if (before && position !== before.position) {
      await sleep(host.clock, HEARTBEAT_MS, this.#stopping.signal);
      // It has only read on past this head, unless etcd has lost what it once confirmed.
      if ((await this.log.readHead()).head?.beat !== before.beat) return undefined;
      throw new Error('It has changes that the log in etcd lacks.');
    }
    return (await this.log.advance(before, after)) ? after : undefined;
  }

  /** In a group of two only the leader's etcd votes, so the other member could not lead without it. */
  #mayLead({ leader, successor }: Head): boolean {
    const { host, file } = this.#parts;
    const members = (this.key && rosterIn(host.store)?.members) ?? [];
    if (host.store.fault || !members.some(({ name }) => name === file.name)) return false;
    return (
      file.external !== undefined || members.length >= FEWEST_FOR_FAILOVER || [leader, successor].includes(file.name)
    );
  }

  async #lead(head: Head): Promise<void> {
    const { host, file } = this.#parts;
    const leadership = new Leadership(host, this.log, this.key!, head);
    if (this.#stopping.signal.aborted) return;
    if (file.isFounding) this.#parts.amendFile({ isFounding: undefined });
    this.leadership = leadership;
    const coordinator = (this.coordinator = new Coordinator(this.#parts));
    this.trouble = undefined;
    this.#noteLeader(undefined);
    host.log.info('ha.leading', `This member, ${file.name}, now leads the group`, { term: head.term });
    const started = host.lead().catch((error: unknown) => leadership.end(messageOf(error)));
    await leadership.beatUntilEnded();
    [this.leadership, this.coordinator] = [undefined, undefined];
    this.#noteLeader(undefined);
    host.log.warning('ha.stopped-leading', `This member no longer leads the group. ${leadership.ending}`);
    // The coordinator may be waiting on etcd, which must not keep this member from following.
    void coordinator.stop();
    await started;
    await host.stopLeading();
  }

  async #takeSnapshot({ leader, endpoint }: Head): Promise<void> {
    const { host, peers, file } = this.#parts;
    using connection = peers.open(leader, endpoint);
    await installSnapshot(host, connection, file.keepsOldData === true);
    if (file.keepsOldData) this.#parts.amendFile({ keepsOldData: undefined });
    host.log.info('ha.snapshot', `Took a snapshot of the group’s data from ${leader}`, {
      position: host.store.position,
    });
  }

  #noteCaughtUp(): void {
    const { host, file } = this.#parts;
    this.trouble = undefined;
    this.#events.emit('change');
    if (this.key && !rosterIn(host.store)!.members.some(({ name }) => name === file.name)) this.#onRemoved();
  }

  #noteLeader(head: Head | undefined): void {
    const { clock, log } = this.#parts.host;
    if (head && head.term !== this.leader?.term)
      log.info('ha.following', `${head.leader} leads the group`, { term: head.term });
    this.leader = head;
    if (head ?? this.leadership) {
      this.#cancelElection?.();
      [this.#cancelElection, this.isCutOff] = [undefined, false];
    } else {
      this.#cancelElection ??= clock.after(ELECTION_MS, () => {
        this.isCutOff = true;
        log.error(
          'ha.no-leader',
          'This member has heard no leader. It answers queries and confirms leases, and changes nothing.',
        );
        this.#events.emit('change');
      });
    }
    this.#events.emit('change');
  }
}
