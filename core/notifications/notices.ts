import { randomUUID } from 'node:crypto';
import { formatTime } from '../base/clock.ts';
import type { NoticeEvent } from '../config/classes/notifications.ts';
import type { Context } from '../service/context.ts';
import { type Changeset, documentKind } from '../store/changes.ts';
import { SYSTEM } from '../store/store.ts';

/** Something that the operator has asked to be told of. */
export interface Notice {
  /** Unique, and the same in each try at delivery. */
  id: string;
  event: NoticeEvent | 'test';
  /** In ISO 8601. */
  time: string;
  title: string;
  text: string;
  data: Record<string, string | number | null>;
}

export type NoticeDraft = Omit<Notice, 'id' | 'time'>;

/** A notice, and the webhooks that have yet to take it. */
export interface StoredNotice extends Notice {
  owed: string[];
}

/** By sequence number. Each member of a group keeps its own, since the loss of the leader is one of the things to tell. */
const NOTICE = documentKind<StoredNotice>('notice', { local: true });

/** Past this many the oldest goes, delivered or not. */
export const MOST_NOTICES = 1000;
const KEY_DIGITS = 12;

export function stamped(draft: NoticeDraft, at: number): Notice {
  return { id: `msg_${randomUUID()}`, time: formatTime(at), ...draft };
}

/** The latest notices. They are stored, so that a restart loses none that a webhook has yet to take. */
export class Notices {
  readonly #context: Context;
  /** Oldest first. */
  readonly #byKey: Map<string, StoredNotice>;
  #lastNumber: number;

  constructor(context: Context) {
    this.#context = context;
    this.#byKey = new Map(context.store.documents.all(NOTICE));
    this.#lastNumber = Number([...this.#byKey.keys()].at(-1) ?? 0);
  }

  entries(): MapIterator<[key: string, notice: StoredNotice]> {
    return this.#byKey.entries();
  }

  add(changeset: Changeset, draft: NoticeDraft, owed: string[]): void {
    const key = String(++this.#lastNumber).padStart(KEY_DIGITS, '0');
    this.#put(changeset, key, { ...stamped(draft, changeset.at), owed });
    const oldestKey = String(this.#lastNumber - MOST_NOTICES).padStart(KEY_DIGITS, '0');
    changeset.onRollback(() => this.#lastNumber--);
    if (this.#lastNumber <= MOST_NOTICES) return;
    const webhooks = this.#byKey.get(oldestKey)?.owed.join(', ');
    this.#put(changeset, oldestKey, undefined);
    if (webhooks)
      changeset.onCommit(() =>
        this.#context.log.warning(
          'webhook.dropped',
          `Gave up a notification for ${webhooks}: ${MOST_NOTICES} newer ones are waiting`,
        ),
      );
  }

  /** The webhook has taken the notice, or is not to be asked again. */
  settle(key: string, webhook: string): Promise<void> {
    return this.#context.store.writeLocal(SYSTEM, (changeset) => {
      const notice = this.#context.store.documents.get(NOTICE, key);
      if (notice) this.#put(changeset, key, { ...notice, owed: notice.owed.filter((name) => name !== webhook) });
    });
  }

  #put(changeset: Changeset, key: string, notice: StoredNotice | undefined): void {
    changeset.put(NOTICE, key, notice);
    changeset.onCommit(() => (notice ? this.#byKey.set(key, notice) : this.#byKey.delete(key)));
  }
}
