import type { Access } from '../../access/access.ts';
import { MINUTE, SECOND, formatTime } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import type { Context } from '../../service/context.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import type { Schedules } from './schedules.ts';

const HEARTBEAT = documentKind<number>('heartbeat');
/** After a crash, down time is overstated by up to this much, which errs on the side of keeping records. */
const HEARTBEAT_MS = 10 * MINUTE;
/** Shorter than any `scvg-ignore-restart-interval`. */
const SHORTEST_OUTAGE_MS = 60 * MINUTE;

/**
 * Notices time in which clients could not refresh. A stop, a sleep and a jump of the clock all look the same: a gap
 * between two looks at the clock.
 */
export class Downtime {
  readonly #context: Context;
  readonly #schedules: Schedules;
  readonly #access: Access;
  #lastSeen = 0;
  #lastWritten = -Infinity;

  constructor(context: Context, schedules: Schedules, access: Access) {
    this.#context = context;
    this.#schedules = schedules;
    this.#access = access;
    this.recall();
  }

  /** Goes on from the time that was last written down, by this engine or by its group's last leader. */
  recall(): void {
    this.#lastSeen = this.#context.store.documents.get(HEARTBEAT, 'engine') ?? this.#context.clock.now();
    this.#lastWritten = -Infinity;
  }

  /** Call it regularly, and before judging any record. With `force`, the time is always written down. */
  async account(force = false): Promise<void> {
    const { store, clock } = this.#context;
    const now = clock.now();
    const isQuiet =
      Math.abs(now - this.#lastSeen) < SHORTEST_OUTAGE_MS && Math.abs(now - this.#lastWritten) < HEARTBEAT_MS;
    if (!this.#context.group.isLeader || (isQuiet && !force)) this.#lastSeen = now;
    else await store.write(SYSTEM, (changeset) => this.#record(changeset));
  }

  #record(changeset: Changeset): void {
    const [seen, written] = [this.#lastSeen, this.#lastWritten];
    changeset.onRollback(() => ([this.#lastSeen, this.#lastWritten] = [seen, written]));
    this.#lastSeen = this.#lastWritten = changeset.at;
    changeset.put(HEARTBEAT, 'engine', changeset.at);
    const gap = Math.abs(changeset.at - seen);
    for (const zone of this.#schedules.zoneNames()) {
      const { settings } = this.#access.ofZone(zone);
      if (gap <= settings['scvg-ignore-restart-interval'] * SECOND) continue;
      const graceUntil = changeset.at + settings['scvg-refresh-interval'] * SECOND;
      // A clock that was set back would otherwise leave the next run as far off as the jump was long.
      const checkedAt = Math.min(this.#schedules.of(zone)!.checkedAt, changeset.at);
      this.#schedules.amend(changeset, zone, { graceUntil, checkedAt });
      const message = `The server was down, or its clock jumped, for ${formatDuration(gap / SECOND)}. Nothing in ${zone} is scavenged before ${formatTime(graceUntil)}`;
      changeset.onCommit(() => this.#context.log.info('scavenge.postponed', message, { zone }));
    }
  }
}
