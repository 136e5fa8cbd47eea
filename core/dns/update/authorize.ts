import type { Requester } from '../../access/acl.ts';
import type { Verdict, ZoneAccess } from '../../access/zone-access.ts';
import { type Name, formatName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import type { ZoneEdit } from '../zones/zone-edit.ts';
import { goesWithName } from './operations.ts';

/** Deleting every record at a name is an operation on each type that is there. */
function typesTouched(edit: ZoneEdit, owner: Name, type: number): number[] {
  if (type !== RRType.ANY) return [type];
  return [
    ...new Set(
      edit
        .at(owner)
        .filter((record) => goesWithName(record, edit.zone.name))
        .map((record) => record.type),
    ),
  ];
}

/** What the zone's ACL or policies say of one operation. */
export function checkPermission(
  access: ZoneAccess,
  edit: ZoneEdit,
  requester: Requester,
  owner: Name,
  type: number,
): Verdict {
  const verdicts = typesTouched(edit, owner, type).map((touched) => access.mayUpdate(requester, owner, touched));
  return verdicts.find(({ allowed }) => !allowed) ?? verdicts.at(0) ?? access.mayUpdate(requester, owner, undefined);
}

/** The verdict on an operation that is answered NOERROR and not carried out. */
export const SIMULATED: Verdict = {
  allowed: true,
  rule: 'the top of the zone is protected, and simulate-zone-top-dynupdate answers NOERROR without changing it',
};

/** What no permission overrides. Returns nothing when the operation may go ahead. */
export function checkProtection(edit: ZoneEdit, owner: Name, type: number, simulateTop: boolean): Verdict | undefined {
  if (typesTouched(edit, owner, type).some((touched) => touched === RRType.SOA || touched === RRType.NS)) {
    return { allowed: false, rule: 'updates never change SOA or NS records' };
  }
  if (!edit.isProtected(owner)) return undefined;
  const isTopAddress = owner === edit.zone.name && (type === RRType.A || type === RRType.AAAA);
  if (isTopAddress && simulateTop) return SIMULATED;
  const remedy = isTopAddress
    ? 'for a domain controller, "dns enable simulate-zone-top-dynupdate"'
    : `"zone ${edit.zone.name} unprotect-name ${formatName(owner)}" opens it to updates`;
  return { allowed: false, rule: `${formatName(owner)} is protected; ${remedy}` };
}
