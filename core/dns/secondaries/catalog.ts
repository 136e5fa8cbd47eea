import { randomBytes } from 'node:crypto';
import { SECOND } from '../../base/clock.ts';
import { UserError } from '../../base/errors.ts';
import {
  catalogClass,
  catalogRefusal,
  catalogZoneOf,
  secondariesOf,
  secondaryClass,
} from '../../config/classes/secondary.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import { type Name, nameToWire, parseOwner } from '../../wire/dns/names.ts';
import { parseRdata, serialOf, writeSoa } from '../../wire/dns/rdata.ts';
import { RRType } from '../../wire/dns/types.ts';
import type { DnsParts } from '../dns-parts.ts';
import { type Zone, type ZoneEdit, isLaterSerial } from '../zones/zone-edit.ts';

/** The name of the catalog zone that is served, or else the last serial of the one that was. */
const STATE = documentKind<{ name?: Name; lastSerial?: number }>('catalog');
const STATE_KEY = 'zone';
/** By a member zone's name, the owner of its PTR record. */
const MEMBER = documentKind<Name>('catalog-member');

/** RFC 9432 section 4: a catalog needs an NS record, though nothing follows it. */
const NOWHERE = 'invalid.';
/** A secondary that missed a NOTIFY asks again within minutes, and keeps its zones through a long outage. */
const SOA_TIMERS = { refresh: 300, retry: 60, expire: 2 ** 31 - 1, minimum: 0 };
const SETTINGS = { 'update-acl': 'none', 'scvg-enabled': 'false' };

/** Keeps the catalog zone (RFC 9432) in step with the other zones, inside the changesets that change them. */
export class Catalog {
  readonly #parts: DnsParts;

  constructor(parts: DnsParts) {
    const { config } = parts;
    this.#parts = parts;
    config.onChange(secondaryClass, (changeset) => this.#followSettings(changeset));
    config.onChange(catalogClass, (changeset) => this.#followSettings(changeset));
    config.onChange(zoneClass, (changeset, before, after) => {
      const { name } = (before ?? after)!;
      if (name === this.#state().name) throw catalogRefusal(name);
      if (!before || !after) this.#followZones(changeset, [name]);
    });
  }

  zone(): Zone | undefined {
    const { name } = this.#state();
    return name === undefined ? undefined : this.#parts.zones.get(name);
  }

  members(): Zone[] {
    return this.#parts.zones.all().filter(({ name }) => this.#isMember(name));
  }

  #state(): { name?: Name; lastSerial?: number } {
    return this.#parts.store.documents.get(STATE, STATE_KEY) ?? {};
  }

  #isMember(name: Name): boolean {
    const { zones, config } = this.#parts;
    return zones.get(name) !== undefined && name !== catalogZoneOf(config) && secondariesOf(config, name).length > 0;
  }

  #followSettings(changeset: Changeset): void {
    const { config, zones } = this.#parts;
    const [served, wanted] = [this.zone(), catalogZoneOf(config)];
    if (served && served.name !== wanted) this.#withdraw(changeset, served);
    if (wanted !== undefined && served?.name !== wanted) this.#create(changeset, wanted);
    const names = zones.all().map(({ name }) => name);
    this.#followZones(changeset, names);
  }

  #create(changeset: Changeset, name: Name): void {
    const { zones } = this.#parts;
    if (zones.get(name))
      throw new UserError(
        `${name} is an ordinary zone, so the catalog needs another name: "catalog set zone-name=NAME"`,
      );
    // Secondaries may still hold an earlier catalog, from this data folder or another, and take only a later serial.
    const now = Math.floor(changeset.at / SECOND) >>> 0;
    const { lastSerial } = this.#state();
    const serial = lastSerial === undefined || isLaterSerial(now, lastSerial) ? now : (lastSerial + 1) >>> 0;
    const zone = zones.allocate(name);
    const edit = zones.edit(changeset, zone, SYSTEM);
    addProtected(edit, name, RRType.SOA, writeSoa({ primary: NOWHERE, contact: NOWHERE, serial, ...SOA_TIMERS }));
    addProtected(edit, name, RRType.NS, nameToWire(NOWHERE));
    addProtected(edit, parseOwner('version', name), RRType.TXT, parseRdata(RRType.TXT, '"2"'));
    changeset.changeZone(edit.difference());
    zones.serve(changeset, zone, SETTINGS);
    changeset.put(STATE, STATE_KEY, { name });
  }

  #withdraw(changeset: Changeset, zone: Zone): void {
    const { config, store, zones } = this.#parts;
    changeset.put(STATE, STATE_KEY, { lastSerial: serialOf(zones.soaOf(zone).data) });
    for (const [member] of store.documents.all(MEMBER)) changeset.put(MEMBER, member, undefined);
    config.delete(changeset, zoneClass, zone.name);
  }

  #followZones(changeset: Changeset, names: Name[]): void {
    const { store, zones } = this.#parts;
    const catalog = this.zone();
    if (!catalog) return;
    const edit = zones.edit(changeset, catalog, SYSTEM);
    for (const name of names) {
      const listed = store.documents.get(MEMBER, name);
      if (this.#isMember(name) === (listed !== undefined)) continue;
      if (listed) {
        edit.remove(listed, () => true);
        changeset.put(MEMBER, name, undefined);
        continue;
      }
      // A new label makes secondaries drop what they hold of an earlier zone of that name (RFC 9432 section 5.6).
      const owner = parseOwner(`${randomBytes(8).toString('hex')}.zones`, catalog.name);
      addProtected(edit, owner, RRType.PTR, nameToWire(name));
      changeset.put(MEMBER, name, owner);
    }
    zones.commit(changeset, edit);
  }
}

function addProtected(edit: ZoneEdit, owner: Name, type: number, data: Buffer): void {
  edit.add({ owner, type, ttl: 0, data });
  edit.protect(owner, true);
}
