import type { Access } from '../../access/access.ts';
import type { Requester } from '../../access/acl.ts';
import { type Verdict, type ZoneAccess, describeVerdict } from '../../access/zone-access.ts';
import type { Context } from '../../command/service.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import type { Changeset, StoredRecord, ZoneDelta } from '../../store/changes.ts';
import { type Name, canonicalName, formatName } from '../../wire/dns/names.ts';
import { rdataEqual } from '../../wire/dns/rdata.ts';
import { RRClass, RRType, Rcode, type ResourceRecord, typeName } from '../../wire/dns/types.ts';
import type { Update } from '../../wire/dns/update.ts';
import type { Sender, UpdateOutcome } from '../embedded.ts';
import { acceptsRefresh } from '../scavenge/ageing.ts';
import type { Schedules } from '../scavenge/schedules.ts';
import type { Zone, ZoneEdit } from '../zones/zone-edit.ts';
import type { Zones } from '../zones/zones.ts';
import { SIMULATED, checkPermission, checkProtection } from './authorize.ts';
import { applyOperation, prescan } from './operations.ts';
import { checkPrerequisites } from './prerequisites.ts';
import { UpdateLog } from './update-log.ts';

export interface UpdateResult extends UpdateOutcome {
  /** For a refusal: what decided it, and the operation refused. */
  verdict?: Verdict;
  refused?: ResourceRecord;
  delta?: ZoneDelta;
  /** The records that were refreshed, whether or not their time stamps moved. */
  refreshed?: StoredRecord[];
}

/** RFC 2136. Permission and form are checked before the prerequisites, as BIND does, so a stranger learns nothing. */
export class Updater {
  readonly #context: Context;
  readonly #zones: Zones;
  readonly #access: Access;
  readonly #schedules: Schedules;
  readonly #log: UpdateLog;

  constructor(context: Context, zones: Zones, access: Access, schedules: Schedules) {
    this.#context = context;
    this.#zones = zones;
    this.#access = access;
    this.#schedules = schedules;
    this.#log = new UpdateLog(context);
  }

  apply(changeset: Changeset, written: Update, sender: Sender): UpdateResult {
    const update = inLowerCase(written);
    const result = this.#process(changeset, update, sender);
    changeset.onCommit(() => this.#log.record(update, sender, result));
    return result;
  }

  /** The verdict that an update of one name and type would get. */
  explain(edit: ZoneEdit, requester: Requester, owner: Name, type: number): Verdict {
    const permission = checkPermission(this.#access.ofZone(edit.zone.name), edit, requester, owner, type);
    return permission.allowed ? (checkProtection(edit, owner, type, this.#simulatesTop()) ?? permission) : permission;
  }

  #process(changeset: Changeset, update: Update, sender: Sender): UpdateResult {
    const zone = this.#zones.get(update.zone);
    if (!zone) return notAuthoritative(update.zone, this.#zones.enclosing(update.zone));
    const access = this.#access.ofZone(zone.name);
    const edit = this.#zones.edit(changeset, zone, sender.author, sender.key);
    const failure = this.#authorize(access, edit, update, sender) ?? checkPrerequisites(edit, update.prerequisites);
    if (failure) return failure;

    const operations: ResourceRecord[] = [];
    for (const operation of update.operations) {
      const verdict = checkProtection(edit, operation.owner, operation.type, this.#simulatesTop());
      if (!verdict) operations.push(operation);
      else if (verdict !== SIMULATED) return refusal(verdict, operation);
    }
    for (const operation of operations) applyOperation(edit, operation);
    const refreshed = this.#refresh(access, edit, update, sender, changeset.at);
    const delta = this.#zones.commit(changeset, edit, sender.author);
    const reason = delta.serials
      ? 'applied'
      : operations.length < update.operations.length
        ? SIMULATED.rule
        : 'nothing changed';
    return { rcode: Rcode.NOERROR, reason, delta, refreshed };
  }

  #authorize(access: ZoneAccess, edit: ZoneEdit, { operations }: Update, sender: Sender): UpdateResult | undefined {
    if (!access.decidesByRecord || operations.length === 0) {
      const verdict = access.mayUpdateSomething(sender);
      if (!verdict.allowed) return refusal(verdict, operations.at(0));
    }
    for (const operation of operations) {
      const fault = prescan(operation, edit.zone.name);
      if (fault) return fault;
      if (!access.decidesByRecord) continue;
      const verdict = checkPermission(access, edit, sender, operation.owner, operation.type);
      if (!verdict.allowed) return refusal(verdict, operation);
    }
    return undefined;
  }

  /** A record is refreshed by being added again, or by meeting a prerequisite, if the sender may update it. */
  #refresh(access: ZoneAccess, edit: ZoneEdit, update: Update, sender: Sender, now: number): StoredRecord[] {
    const ageing = this.#schedules.ageingOf(edit.zone);
    const refreshed = new Set<StoredRecord>();
    const mentions = [
      ...update.prerequisites.filter((entry) => entry.class !== RRClass.NONE),
      ...update.operations.filter((entry) => entry.class === RRClass.IN),
    ];
    for (const { owner, type, data } of mentions) {
      edit.stamp(owner, (record) => {
        const isMeant =
          type === RRType.ANY || (record.type === type && (data.length === 0 || rdataEqual(type, record.data, data)));
        if (!isMeant || record.protected) return false;
        if (access.decidesByRecord && !access.mayUpdate(sender, owner, record.type).allowed) return false;
        refreshed.add(record);
        return ageing !== undefined && acceptsRefresh(record, ageing, now);
      });
    }
    return [...refreshed];
  }

  #simulatesTop(): boolean {
    return this.#context.config.settings(dnsClass)['simulate-zone-top-dynupdate'];
  }
}

function inLowerCase({ zone, prerequisites, operations }: Update): Update {
  const lower = (record: ResourceRecord): ResourceRecord => {
    const owner = canonicalName(record.owner);
    return owner === record.owner ? record : { ...record, owner };
  };
  return { zone: canonicalName(zone), prerequisites: prerequisites.map(lower), operations: operations.map(lower) };
}

function refusal(verdict: Verdict, refused: ResourceRecord | undefined): UpdateResult {
  const subject = refused ? `${formatName(refused.owner)} ${typeName(refused.type)}: ` : '';
  return { rcode: Rcode.REFUSED, reason: subject + describeVerdict(verdict), verdict, refused };
}

function notAuthoritative(name: Name, enclosing: Zone | undefined): UpdateResult {
  const hint = enclosing ? `; the name lies in the zone ${enclosing.name}` : '';
  return { rcode: Rcode.NOTAUTH, reason: `${formatName(name)} is not a zone of this server${hint}` };
}
