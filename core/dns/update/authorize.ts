import type { Requester } from '../../access/acl.ts';
import type { Target } from '../../access/own-name.ts';
import type { Verdict, ZoneAccess } from '../../access/zone-access.ts';
import { type Name, formatName, canonicalName, readName } from '../../wire/dns/names.ts';
import { RRType, type ResourceRecord, RRClass } from '../../wire/dns/types.ts';
import type { ZoneEdit } from '../zones/zone-edit.ts';
import { isNsOrSoa, typesTouched } from './operations.ts';

/** `explain` asks about a type, and gives no class and no data. */
type Operation = Pick<ResourceRecord, 'owner' | 'type'> & Partial<ResourceRecord>;

export function pointersOf(
  edit: ZoneEdit,
  { owner, class: rrClass, data }: Operation,
  type: number,
): Target['pointers'] {
  if (type !== RRType.PTR) return undefined;
  const targetOf = (each: Buffer): Name => canonicalName(readName(each, 0).name);
  const named = data?.length ? [targetOf(data)] : [];
  if (rrClass === RRClass.NONE) return { added: [], present: named };
  return { added: named, present: edit.rrset(owner, type).map((record) => targetOf(record.data)) };
}

/** What the zone's ACL or policies say of one operation. */
export function checkPermission(
  access: ZoneAccess,
  edit: ZoneEdit,
  requester: Requester,
  operation: Operation,
): Verdict {
  const { owner, type } = operation;
  const verdicts = typesTouched(edit, owner, type).map((touched) =>
    access.mayUpdate(requester, owner, touched, pointersOf(edit, operation, touched)),
  );
  return verdicts.find(({ allowed }) => !allowed) ?? verdicts.at(0) ?? access.mayUpdate(requester, owner, undefined);
}

/** The verdict on an operation that is answered NOERROR and not carried out. */
export const SIMULATED: Verdict = {
  allowed: true,
  rule: 'the zone apex is protected, and simulate-zone-top-dynupdate answers NOERROR without changing it',
};

export function touchesNsOrSoa(edit: ZoneEdit, owner: Name, type: number): boolean {
  return typesTouched(edit, owner, type).some(isNsOrSoa);
}

/** The top is protected from the start, so its NS and SOA records answer to `update-ns-and-soa` alone. */
export function isHeldByProtection(edit: ZoneEdit, owner: Name, type: number): boolean {
  return edit.isProtected(owner) && !(owner === edit.zone.name && isNsOrSoa(type));
}

export function isTopAddress(edit: ZoneEdit, owner: Name, type: number): boolean {
  return owner === edit.zone.name && (type === RRType.A || type === RRType.AAAA);
}

/** What no permission overrides. Returns nothing when the operation may go ahead. */
export function checkProtection(
  access: ZoneAccess,
  edit: ZoneEdit,
  owner: Name,
  type: number,
  simulateTop: boolean,
): Verdict | undefined {
  if (!access.updatesNsAndSoa && touchesNsOrSoa(edit, owner, type))
    return { allowed: false, rule: 'updates do not change SOA or NS records while update-ns-and-soa is off' };
  if (!isHeldByProtection(edit, owner, type)) return undefined;
  if (simulateTop && isTopAddress(edit, owner, type)) return SIMULATED;
  return { allowed: false, rule: `${formatName(owner)} is protected` };
}
