import { giveWay } from '../../base/pacing.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import type { Given } from '../../config/object-class.ts';
import type { Context } from '../../service/context.ts';
import {
  type Author,
  type Change,
  type Changeset,
  type StoredRecord,
  type ZoneDelta,
  documentKind,
} from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import { setUndoably } from '../../store/undoable-map.ts';
import { type Name, parentName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import type { TableWriter } from '../table/table-writer.ts';
import { LimitError, checkedGrowthOf } from './limits.ts';
import { flawOf } from './record-flaws.ts';
import { type Zone, ZoneEdit, isEmptyDelta } from './zone-edit.ts';
import { ZoneMirror } from './zone-mirror.ts';

export const ZONE_ID = documentKind<number>('zone-id');
/** By name, for zones that were deleted. */
const LAST_SERIAL = documentKind<number>('last-serial');
const COUNTER = documentKind<number>('counter');

/**
 * The served zones. Records hang on a zone's id, not its name, so a large zone is filled before it is served and
 * emptied after, a page at a time, while all else carries on.
 */
export class Zones {
  readonly mirror: ZoneMirror;
  readonly table: TableWriter;
  readonly #context: Context;
  readonly #byName = new Map<Name, Zone>();
  readonly #byId = new Map<number, Zone>();
  readonly #uncommitted = new WeakSet<Zone>();
  /** Where a zone had flawed records when it was loaded. Nothing can add more. */
  readonly #flawedNames = new WeakMap<Zone, Set<Name>>();
  #lastId: number;

  constructor(context: Context, maxTableBytes?: number) {
    const { store, config } = context;
    this.#context = context;
    this.mirror = new ZoneMirror(context, maxTableBytes);
    this.table = this.mirror.table;
    for (const [name, id] of store.documents.all(ZONE_ID)) {
      const zone = { id, name };
      this.#byName.set(name, zone);
      this.#byId.set(id, zone);
      this.#flawedNames.set(zone, this.mirror.load(zone));
    }
    void Array.from(this.mirror.loadTheRest());
    this.#lastId = store.records.zoneIds().at(-1) ?? 0;
    store.onReplay(ZONE_ID, (changeset, name, id) =>
      this.#setZone(changeset, name, id === undefined ? id : { id, name }),
    );
    config.onChange(zoneClass, (changeset, before, after) => {
      if (before && !after) this.#withdraw(changeset, this.#byName.get(before.name)!);
    });
  }

  /** Finishes what a stop cut short. A store that replays another's commits leaves that to the other. */
  discardUnserved(): void {
    for (const id of this.#context.store.records.zoneIds()) if (!this.#byId.has(id)) this.discard(id);
  }

  get(name: Name): Zone | undefined {
    return this.#byName.get(name);
  }

  withId(id: number): Zone | undefined {
    return this.#byId.get(id);
  }

  /** The zone that a user named. */
  require(written: string): Zone {
    return this.#byName.get(this.#context.config.require(zoneClass, written).name)!;
  }

  all(): Zone[] {
    return [...this.#byName.values()];
  }

  enclosing(name: Name): Zone | undefined {
    for (let candidate: Name | undefined = name; candidate; candidate = parentName(candidate)) {
      const zone = this.#byName.get(candidate);
      if (zone) return zone;
    }
    return undefined;
  }

  /** As committed. */
  recordCount(zone: Zone): number {
    return this.mirror.recordCount(zone.id);
  }

  /** The stored records that would not be accepted now, each with its flaw. */
  *flawedRecords(zone: Zone): Generator<{ record: StoredRecord; flaw: string }> {
    for (const owner of this.#flawedNames.get(zone) ?? []) {
      for (const record of this.#context.store.records.at(zone.id, owner)) {
        const flaw = flawOf(record, zone.name);
        if (flaw) yield { record, flaw };
      }
    }
  }

  soaOf(zone: Zone): StoredRecord {
    return this.#context.store.records.at(zone.id, zone.name).find(({ type }) => type === RRType.SOA)!;
  }

  edit(changeset: Changeset, zone: Zone, author: Author = changeset.author, key?: Name): ZoneEdit {
    return new ZoneEdit(this.#context.store.records, zone, author, changeset.at, key);
  }

  /** Throws LimitError, having written nothing, if the table could not then serve the records. */
  commit(changeset: Changeset, edit: ZoneEdit, author?: Author): ZoneDelta {
    this.#admit(changeset, edit, author);
    const delta = edit.finish(this.#uncommitted.has(edit.zone));
    if (!isEmptyDelta(delta)) changeset.changeZone(delta, author);
    return delta;
  }

  /** Above that of any deleted zone of the name. A secondary that still has that one would ignore a lower serial. */
  firstSerial(name: Name): number {
    return ((this.#context.store.documents.get(LAST_SERIAL, name) ?? 0) + 1) >>> 0 || 1;
  }

  /** A zone that has no records and is not served. Fill it with `stage`, then `serve` or `discard` it. */
  allocate(name: Name): Zone {
    this.#lastId = Math.max(this.#lastId, this.#context.store.documents.get(COUNTER, 'zone') ?? 0) + 1;
    return { id: this.#lastId, name };
  }

  /** Changes a zone that is not served. */
  stage(changeset: Changeset, edit: ZoneEdit): void {
    this.#admit(changeset, edit);
    changeset.stageZone(edit.difference());
  }

  serve(changeset: Changeset, zone: Zone, given: Given): void {
    changeset.put(COUNTER, 'zone', this.#lastId);
    changeset.put(ZONE_ID, zone.name, zone.id);
    this.#setZone(changeset, zone.name, zone);
    this.#context.config.create(changeset, zoneClass, zone.name, given);
    this.#uncommitted.add(zone);
    changeset.onCommit(() => this.#uncommitted.delete(zone));
  }

  /** Removes the records of a zone that is not served. What a stop cuts short is finished at the next start. */
  discard(id: number): void {
    const { store } = this.#context;
    store.writeInBackground(SYSTEM, 'Clearing a deleted zone', (changeset) => {
      const [removed] = store.records.pages(id);
      if (removed) changeset.stageZone({ zone: id, removed, added: [], marked: [] });
      changeset.onCommit(() => (removed ? void giveWay().then(() => this.discard(id)) : this.mirror.forget(id)));
    });
  }

  /** Shows queries all of a committed changeset at once. */
  follow(changes: readonly Change[]): void {
    const isVisible = (change: Change): boolean =>
      'delta' in change ? change.delta.removed.length + change.delta.added.length > 0 : change.kind === ZONE_ID.name;
    if (!changes.some(isVisible)) return;
    this.table.write(() => {
      for (const change of changes) {
        if ('delta' in change) {
          this.mirror.apply(change.delta);
          this.#lastId = Math.max(this.#lastId, change.delta.zone);
        } else if (change.type !== 'document' || change.kind !== ZONE_ID.name) continue;
        else if (change.value === undefined) this.table.withdrawZone(change.key);
        else this.table.serveZone(change.key, change.value as number);
      }
    });
  }

  #admit(changeset: Changeset, edit: ZoneEdit, author = changeset.author): void {
    const growth = checkedGrowthOf(edit);
    if (!this.mirror.hasRoom(growth, author.source))
      throw new LimitError(
        'the zones have no room for more records',
        'Delete records or zones that are not needed; "check" names the largest zone.',
      );
    this.mirror.reserve(changeset, growth);
  }

  #setZone(changeset: Changeset, name: Name, zone: Zone | undefined): void {
    setUndoably(changeset, this.#byId, (zone ?? this.#byName.get(name))!.id, zone);
    setUndoably(changeset, this.#byName, name, zone);
  }

  #withdraw(changeset: Changeset, zone: Zone): void {
    changeset.put(ZONE_ID, zone.name, undefined);
    changeset.put(LAST_SERIAL, zone.name, this.#context.store.records.serials.current(zone.id, zone.name));
    this.#setZone(changeset, zone.name, undefined);
    changeset.onCommit(() => this.discard(zone.id));
  }
}
