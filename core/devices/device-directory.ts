import { type Cancel, MINUTE } from '../base/clock.ts';
import { Mutex } from '../base/mutex.ts';
import { deviceSettingClass } from '../config/classes/device-setting.ts';
import { reservationClass } from '../config/classes/reservation.ts';
import { isSameClient } from '../dhcp/client.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { identifiersOf } from '../dhcp/reservations.ts';
import { DeviceIndex } from './device-index.ts';
import type { DeviceSummary } from './device-summary.ts';
import { loadMakers } from './makers.ts';
import { FORGOTTEN } from './past.ts';

/** The index takes memory for each device, so it is dropped when nobody has looked for this long. */
export const INDEX_KEPT_MS = 30 * MINUTE;

export const DEVICE_ORDERS = ['name', 'address', 'maker', 'first-seen', 'last-seen'] as const;
export type DeviceOrder = (typeof DEVICE_ORDERS)[number];

/** What is empty comes last. */
const SORT_KEYS: Record<DeviceOrder, (summary: DeviceSummary) => string | number> = {
  name: ({ host }) => host || '\uffff',
  address: ({ addressKey }) => addressKey || '\uffff',
  maker: ({ maker }) => maker.toLowerCase() || '\uffff',
  'first-seen': ({ firstSeen }) => firstSeen ?? 0,
  'last-seen': ({ lastSeen }) => lastSeen ?? 0,
};

/** Keeps the index of devices for as long as it is wanted, and in the order that was last asked for. */
export class DeviceDirectory {
  readonly #parts: DhcpParts;
  readonly #mutex = new Mutex();
  #index: DeviceIndex | undefined;
  #sorted: { order: DeviceOrder; summaries: DeviceSummary[]; isStale?: true } | undefined;
  #cancelDrop: Cancel | undefined;

  constructor(parts: DhcpParts) {
    const { config, store } = parts.context;
    this.#parts = parts;
    parts.leases.watch((before, after, changeset) => {
      const address = (before ?? after)?.address;
      if (!this.#index || !address) return;
      changeset?.onCommit(() => {
        if (before && !(after?.start === before.start && isSameClient(before.client, after.client)))
          this.#index?.noteDeparture(before);
        this.#index?.noteAddress(address);
      });
    });
    config.watch(reservationClass, (changeset, before, after) =>
      changeset.onCommit(() => {
        this.#index?.noteAddress((before ?? after)!.name);
        for (const each of [before, after])
          for (const identifier of each ? identifiersOf(each) : []) this.#index?.noteIdentifier(identifier);
      }),
    );
    config.watch(deviceSettingClass, (changeset, before, after) =>
      changeset.onCommit(() => this.#index?.noteIdentifier((before ?? after)!.name.replaceAll(':', ''))),
    );
    store.onChange((change) => {
      // The same commit's leases are noted after this, and must not bring the device back.
      if (change.type === 'document' && change.kind === FORGOTTEN.name)
        queueMicrotask(() => this.#index?.noteForgotten(change.key));
    });
  }

  /** The index, brought up to date. */
  open(): Promise<DeviceIndex> {
    return this.#mutex.take(async () => {
      const { clock, store } = this.#parts.context;
      const index = (this.#index ??= new DeviceIndex(this.#parts, await loadMakers()));
      await store.settled();
      if ((await index.refresh()) && this.#sorted) this.#sorted.isStale = true;
      this.#cancelDrop?.();
      if (!store.closed) this.#cancelDrop = clock.after(INDEX_KEPT_MS, () => this.close());
      return index;
    });
  }

  /** In ascending order. */
  sorted({ summaries }: DeviceIndex, order: DeviceOrder): readonly DeviceSummary[] {
    const last = this.#sorted?.order === order ? this.#sorted : undefined;
    if (last && !last.isStale) return last.summaries;
    // What is unchanged keeps its order, and a list that is nearly in order sorts in one pass.
    const kept = last?.summaries.filter((summary) => summaries.get(summary.id) === summary) ?? [];
    const known = new Set(kept);
    const all = kept.concat([...summaries.values()].filter((summary) => !known.has(summary)));
    this.#sorted = { order, summaries: all.sort(comparerOf(order)) };
    return all;
  }

  close(): void {
    this.#cancelDrop?.();
    this.#index = this.#sorted = undefined;
  }
}

function comparerOf(order: DeviceOrder): (one: DeviceSummary, other: DeviceSummary) => number {
  const keyOf = SORT_KEYS[order];
  return (one, other) => {
    const [ones, others] = [keyOf(one), keyOf(other)];
    return (ones === others ? one.id < other.id : ones < others) ? -1 : 1;
  };
}
