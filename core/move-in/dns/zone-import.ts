import { giveWay } from '../../base/pacing.ts';
import { count } from '../../base/text.ts';
import { done } from '../../command/command.ts';
import { settingWords } from '../../command/setting-words.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import type { Given } from '../../config/object-class.ts';
import type { DnsParts } from '../../dns/dns-parts.ts';
import { stageImport } from '../../dns/zones/new-zone.ts';
import { flawOf } from '../../dns/zones/record-flaws.ts';
import type { RecordContent } from '../../dns/zones/zone-edit.ts';
import { isInterimDhcid } from '../../publish/state/interim-dhcid.ts';
import { type Name, canonicalName, formatName, isSubdomain, readName } from '../../wire/dns/names.ts';
import { RRType, typeName } from '../../wire/dns/types.ts';
import type { ImportPlan } from '../plan.ts';
import type { Place } from '../readers/source.ts';

export interface ZoneSource {
  place: Place;
  name: Name;
  /** The file or the server. */
  from: string;
  /** Is called twice: to look the records over, and to store them. */
  records: () => Iterable<RecordContent & Partial<Place>>;
  given: Given;
  /** Which names the old server let somebody update. They stay open. */
  isUpdatable?: boolean | ((name: Name) => boolean);
}

const SIGNING = new Set<number>([
  RRType.RRSIG,
  RRType.NSEC,
  RRType.NSEC3,
  RRType.NSEC3PARAM,
  RRType.DNSKEY,
  RRType.CDS,
  RRType.CDNSKEY,
]);
/** Where BIND keeps the state of its signing. */
const BIND_PRIVATE_TYPE = 65_534;
const RECORDS_PER_TURN = 1000;

export const UNSIGNED = 'Nameplate does not sign zones. Remove the DS record from the parent zone before the switch';

function isSigning(type: number): boolean {
  return SIGNING.has(type) || type === BIND_PRIVATE_TYPE;
}

function isOwnershipRecord({ type, data }: RecordContent): boolean {
  return type === RRType.DHCID || (type === RRType.TXT && isInterimDhcid(data.toString('latin1', 1)));
}

/** Plans zones. A name that a DHCP server owns stays open to updates, and so does the PTR that points at it. */
export class ZoneImport {
  readonly #dns: DnsParts;
  readonly #plan: ImportPlan;
  readonly #protect: boolean;
  readonly #ownedNames = new Map<Name, { zone: ZoneSource; hasDhcid: boolean }>();
  readonly #pointers: { zone: ZoneSource; owner: Name; target: Name }[] = [];

  /** The names that each zone has opened already; undefined if it has opened all. */
  readonly #open = new Map<ZoneSource, Set<Name> | undefined>();

  constructor(dns: DnsParts, plan: ImportPlan, protect: boolean) {
    this.#dns = dns;
    this.#plan = plan;
    this.#protect = protect;
  }

  /** It reads the whole zone, so that every file has been asked for before anything is stored. */
  async add(zone: ZoneSource): Promise<void> {
    const plan = this.#plan;
    const { place, name, from, given, isUpdatable = false } = zone;
    const open = new Set<Name>(isUpdatable === true ? [name] : []);
    let [seen, signing] = [0, 0];
    for (const record of zone.records()) {
      const { owner, type, data, file = from, line } = record;
      const flaw = flawOf(record, name);
      if (!isSubdomain(owner, name)) plan.leaveOut({ file, line }, formatName(owner), `It is outside the zone ${name}`);
      else if (isSigning(type)) signing++;
      else if (flaw) plan.leaveOut({ file, line }, `${formatName(owner)} ${typeName(type)}`, flaw);
      else if (type === RRType.PTR) this.#pointers.push({ zone, owner, target: canonicalName(readName(data, 0).name) });
      else if (isOwnershipRecord(record) && !this.#ownedNames.get(owner)?.hasDhcid)
        this.#ownedNames.set(owner, { zone, hasDhcid: type === RRType.DHCID });
      if (
        typeof isUpdatable === 'function' &&
        isSubdomain(owner, name) &&
        !isSigning(type) &&
        !flaw &&
        isUpdatable(owner)
      )
        open.add(owner);
      if (++seen % RECORDS_PER_TURN === 0) await giveWay();
    }
    if (signing > 0) plan.leaveOut({ file: from }, `${count(signing, 'DNSSEC record')} of ${name}`, UNSIGNED);

    const { store, zones } = this.#dns;
    const protect = this.#protect && isUpdatable !== true;
    this.#open.set(zone, protect ? open : undefined);
    plan.steps.push({
      place,
      words: [
        'zone',
        name,
        'create',
        'primary',
        `file=${from}`,
        ...(protect ? [] : ['protect=false']),
        ...settingWords(given),
      ],
      makes: zoneClass.title,
      async prepare({ author, warn, showProgress }) {
        const records = Iterator.from(zone.records()).filter(
          (record) => isSubdomain(record.owner, name) && !isSigning(record.type) && !flawOf(record, name),
        );
        const staged = await stageImport(store, zones, { name, from, records, protect, author, warn, showProgress });
        let isServed = false;
        return {
          write(changeset) {
            zones.serve(changeset, staged, given);
            changeset.onCommit(() => (isServed = true));
            return done(`Created the zone ${name}`);
          },
          release: () => void (isServed || zones.discard(staged.id)),
        };
      },
    });
    for (const owner of open)
      if (protect || owner === name)
        plan.steps.push({ place, words: ['zone', name, 'unprotect-name', formatName(owner)] });
  }

  /** Call it after the last zone, since a PTR and its name are in different ones. */
  openLeasedNames(): void {
    if (!this.#protect) return;
    const open = new Map<Name, ZoneSource>();
    for (const [owner, { zone, hasDhcid }] of this.#ownedNames) if (!hasDhcid) open.set(owner, zone);
    for (const { zone, owner, target } of this.#pointers)
      if (!this.#ownedNames.has(owner) && this.#isLeased(target)) open.set(owner, zone);
    for (const [owner, zone] of open)
      if (owner !== zone.name && this.#open.get(zone)?.has(owner) === false)
        this.#plan.steps.push({ place: zone.place, words: ['zone', zone.name, 'unprotect-name', formatName(owner)] });
  }

  #isLeased(name: Name): boolean {
    const { store, zones } = this.#dns;
    const served = zones.enclosing(name);
    return (
      this.#ownedNames.has(name) || (served !== undefined && store.records.at(served.id, name).some(isOwnershipRecord))
    );
  }
}
