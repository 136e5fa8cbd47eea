import type { Requester } from '../../access/acl.ts';
import { type Remedy, elementFor, leaseRemedy, nameInCommand, updateRemedy } from '../../access/remedies.ts';
import type { ZoneAccess } from '../../access/zone-access.ts';
import { catalogZoneOf } from '../../config/classes/secondary.ts';
import type { Config } from '../../config/config.ts';
import { type Name, formatName, isSubdomain } from '../../wire/dns/names.ts';
import { RRClass, RRType, type ResourceRecord, isMetaType, typeName } from '../../wire/dns/types.ts';
import type { Update } from '../../wire/dns/update.ts';
import type { Zone, ZoneEdit } from '../zones/zone-edit.ts';
import { isHeldByProtection, isTopAddress, touchesNsOrSoa, pointersOf } from './authorize.ts';
import { applyOperation, typesTouched, whyIgnored } from './operations.ts';

/** Bounds the work, and the log entry, that a refused stranger can cause. */
const MAX_OPERATIONS_REMEDIED = 50;

/** Its operations are well formed, though an addition may lack its data. */
export interface RefusedUpdate extends Omit<Update, 'zone'> {
  requester: Requester;
  /** It carries a lease's records, and the next lease will have another name. */
  isLease?: boolean;
}

/**
 * Every step that the update needs, in order, not only the one for the first obstacle. It tries the operations out
 * on `edit`, which must not be committed afterwards.
 */
export function remediesFor(config: Config, access: ZoneAccess, edit: ZoneEdit, update: RefusedUpdate): Remedy[] {
  const zone = edit.zone.name;
  if (zone === catalogZoneOf(config)) return [{ advice: 'Nameplate writes the catalog zone itself.' }];
  const operations = update.operations.slice(0, MAX_OPERATIONS_REMEDIED);
  const remedies = permissionRemedies(config, access, edit, { ...update, operations });
  if (!access.updatesNsAndSoa && operations.some(({ owner, type }) => touchesNsOrSoa(edit, owner, type))) {
    remedies.push({
      advice: 'Let authorized updates change NS and SOA records.',
      command: `zone ${zone} enable update-ns-and-soa`,
    });
  }
  for (const { owner, type } of operations)
    if (isHeldByProtection(edit, owner, type)) remedies.push(unprotectRemedy(edit, owner, type));
  for (const operation of operations) {
    const reason = whyIgnored(edit, operation);
    if (reason) remedies.push(ignoredRemedy(edit, operation, reason));
    // `explain` asks about a type, and gives no data.
    else if (operation.class !== RRClass.IN || operation.data.length > 0) applyOperation(edit, operation);
  }
  return [...new Map(remedies.map((remedy) => [remedy.command ?? remedy.advice, remedy])).values()];
}

function permissionRemedies(config: Config, access: ZoneAccess, edit: ZoneEdit, update: RefusedUpdate): Remedy[] {
  const { requester, operations, prerequisites } = update;
  const zone = edit.zone.name;
  const isGrantable = ({ owner, type }: ResourceRecord): boolean =>
    isSubdomain(owner, zone) && (type === RRType.ANY || !isMetaType(type));
  // Prerequisites alone need some grant, and any will do.
  const entries =
    operations.length > 0 || access.mayUpdateSomething(requester).allowed
      ? operations
      : prerequisites.filter(isGrantable).slice(0, 1);
  return [...Map.groupBy(entries, ({ owner }) => owner)].flatMap(([owner, atOwner]) => {
    const touched = [...new Set(atOwner.flatMap(({ type }) => typesTouched(edit, owner, type)))];
    const denied = (touched.length > 0 ? touched : [undefined]).filter((type) =>
      atOwner.some(
        (operation) =>
          !access.mayUpdate(
            requester,
            owner,
            type,
            type === operation.type || operation.type === RRType.ANY
              ? pointersOf(edit, operation, type ?? RRType.ANY)
              : undefined,
          ).allowed,
      ),
    );
    if (denied.length === 0) return [];
    if (update.isLease) return [leaseRemedy(config, zone, requester.key)];
    const types = denied.map((type) => (type === undefined ? '*' : typeName(type))).join(',');
    return [updateRemedy(config, zone, elementFor(requester), `name ${nameInCommand(owner)} ${types}`)];
  });
}

function unprotectRemedy(edit: ZoneEdit, owner: Name, type: number): Remedy {
  const zone = edit.zone.name;
  const aside = isTopAddress(edit, owner, type)
    ? ' (A domain controller may do without this record: simulate-zone-top-dynupdate answers NOERROR and drops it.)'
    : '';
  return {
    advice: `Open ${formatName(owner)} to updates.${aside}`,
    command: `zone ${zone} unprotect-name ${owner === zone ? '@' : nameInCommand(owner)}`,
  };
}

function ignoredRemedy(edit: ZoneEdit, { owner, type, class: rrClass }: ResourceRecord, reason: string): Remedy {
  const zone = edit.zone.name;
  if (rrClass !== RRClass.IN || owner === zone || type === RRType.SOA || !edit.clashWith(owner, type))
    return { advice: `Change the update, which would be ignored even if allowed: ${reason}.` };
  return {
    advice: `Remove what ${formatName(owner)} holds now, or the update is ignored: ${reason}.`,
    command: `zone ${zone} removeRR ${nameInCommand(owner)}${type === RRType.CNAME ? '' : ' CNAME'}`,
  };
}

/** For a request that names a zone which is not here. */
export function missingZoneRemedy(enclosing: Zone | undefined): Remedy {
  return {
    advice: enclosing
      ? `Set the sender’s zone to ${enclosing.name}, which holds the name.`
      : 'Point the sender at the zone’s primary server, or create the zone here and let the sender use it.',
  };
}
