import type { Access } from '../../access/access.ts';
import type { Requester } from '../../access/acl.ts';
import type { Remedy } from '../../access/remedies.ts';
import { type Verdict, type ZoneAccess, describeVerdict } from '../../access/zone-access.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import type { Context } from '../../service/context.ts';
import type { Changeset, StoredRecord, ZoneDelta } from '../../store/changes.ts';
import { type Name, canonicalName, formatName } from '../../wire/dns/names.ts';
import { RRClass, RRType, Rcode, type ResourceRecord, typeName } from '../../wire/dns/types.ts';
import type { Update } from '../../wire/dns/update.ts';
import type { Sender } from '../embedded.ts';
import { acceptsRefresh } from '../scavenge/ageing.ts';
import type { Schedules } from '../scavenge/schedules.ts';
import { LimitError } from '../zones/limits.ts';
import type { Zone, ZoneEdit } from '../zones/zone-edit.ts';
import type { Zones } from '../zones/zones.ts';
import { SIMULATED, checkPermission, checkProtection, isHeldByProtection } from './authorize.ts';
import { applyOperation, prescan, whyIgnored } from './operations.ts';
import { checkPrerequisites } from './prerequisites.ts';
import { UpdateLog } from './update-log.ts';
import { type RefusedUpdate, missingZoneRemedy, remediesFor } from './update-remedies.ts';
import type { UpdateResult } from './update-result.ts';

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
    const access = this.#access.ofZone(edit.zone.name);
    const permission = checkPermission(access, edit, requester, { owner, type });
    if (!permission.allowed) return permission;
    return checkProtection(access, edit, owner, type, this.#simulatesTop()) ?? permission;
  }

  /** What an update needs before it takes effect. The edit must not be committed afterwards. */
  remedies(edit: ZoneEdit, update: RefusedUpdate): Remedy[] {
    return remediesFor(this.#context.config, this.#access.ofZone(edit.zone.name), edit, update);
  }

  #process(changeset: Changeset, update: Update, sender: Sender): UpdateResult {
    const zone = this.#zones.get(update.zone);
    if (!zone) return notAuthoritative(update.zone, this.#zones.enclosing(update.zone));
    const access = this.#access.ofZone(zone.name);
    const edit = this.#zones.edit(changeset, zone, sender.author, sender.key ?? sender.principal);
    const remedies = (operations = update.operations): Remedy[] =>
      this.remedies(this.#zones.edit(changeset, zone), {
        ...update,
        operations: operations.filter((operation) => !prescan(operation, zone.name)),
        requester: sender,
        isLease: sender.author.source === 'dhcp',
      });
    const failure = this.#authorize(access, edit, update, sender) ?? checkPrerequisites(edit, update.prerequisites);
    if (failure) return failure.rcode === Rcode.REFUSED ? { ...failure, remedies: remedies() } : failure;

    const operations: ResourceRecord[] = [];
    const simulated: ResourceRecord[] = [];
    for (const operation of update.operations) {
      const verdict = checkProtection(access, edit, operation.owner, operation.type, this.#simulatesTop());
      if (verdict && verdict !== SIMULATED) {
        const isProtected = isHeldByProtection(edit, operation.owner, operation.type);
        return { ...refusal(verdict, operation), isProtected, remedies: remedies() };
      }
      (verdict ? simulated : operations).push(operation);
    }
    const ignored: UpdateResult['ignored'] = [];
    for (const operation of operations) {
      const reason = whyIgnored(edit, operation);
      if (reason) ignored.push({ operation, reason });
      else applyOperation(edit, operation);
    }
    const refreshed = this.#refresh(access, edit, update, sender, changeset.at);
    let delta: ZoneDelta;
    try {
      delta = this.#zones.commit(changeset, edit, sender.author);
    } catch (error) {
      if (error instanceof LimitError) return beyondLimit(error, sender);
      throw error;
    }
    const result = { rcode: Rcode.NOERROR, delta, refreshed, ignored };
    if (simulated.length > 0 && !delta.serials)
      return { ...result, reason: SIMULATED.rule, remedies: remedies(simulated) };
    return { ...result, reason: delta.serials ? 'applied' : 'nothing changed' };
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
      const verdict = checkPermission(access, edit, sender, operation);
      if (!verdict.allowed) return refusal(verdict, operation);
    }
    return undefined;
  }

  /** A record is refreshed by being added again, or by meeting a prerequisite, if the sender may update it. */
  #refresh(access: ZoneAccess, edit: ZoneEdit, update: Update, sender: Sender, now: number): StoredRecord[] {
    const ageing = this.#schedules.ageingOf(edit.zone);
    // Without ageing a refresh matters only to the log, which says nothing of it beside a change.
    if (ageing === undefined && edit.changesCount()) return [];
    const refreshed = new Map<Buffer, StoredRecord>();
    const mentions = [
      ...update.prerequisites.filter((entry) => entry.class !== RRClass.NONE),
      ...update.operations.filter((entry) => entry.class === RRClass.IN),
    ];
    const seen = new Set<string>();
    for (const { owner, type, data } of mentions) {
      const isWhole = type === RRType.ANY || data.length === 0;
      // A message may name one large RRset thousands of times.
      if (isWhole && seen.size === seen.add(`${type} ${owner}`).size) continue;
      const meant =
        type === RRType.ANY ? edit.at(owner) : isWhole ? edit.rrset(owner, type) : [edit.find(owner, type, data)];
      for (const record of meant) {
        if (!record || record.protected || refreshed.has(record.data)) continue;
        if (access.decidesByRecord && !checkPermission(access, edit, sender, record).allowed) continue;
        refreshed.set(record.data, record);
        if (ageing !== undefined && acceptsRefresh(record, ageing, now)) edit.stamp(record);
      }
    }
    return [...refreshed.values()];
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

/** The update engine takes a refusal at a name that is in use for a conflict, and must instead wait and try again. */
function beyondLimit({ reason, remedy }: LimitError, { author }: Sender): UpdateResult {
  return { rcode: author.source === 'dhcp' ? Rcode.SERVFAIL : Rcode.REFUSED, reason, remedies: [{ advice: remedy }] };
}

function notAuthoritative(name: Name, enclosing: Zone | undefined): UpdateResult {
  const hint = enclosing ? `; the name lies in the zone ${enclosing.name}` : '';
  const reason = `${formatName(name)} is not a zone of this server${hint}`;
  return { rcode: Rcode.NOTAUTH, reason, remedies: [missingZoneRemedy(enclosing)] };
}
