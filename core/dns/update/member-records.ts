import { addressFromBytes } from '../../base/ip.ts';
import { isPrincipal, machineNamesOf } from '../../config/principals.ts';
import type { StoredRecord } from '../../store/changes.ts';
import { canonicalName, readName, parentName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';

/** The address or the PTR's target, if a member of a Kerberos realm wrote the record about itself. */
export function registeredValueOf({ owner, type, data, key }: StoredRecord): string | undefined {
  if (!isPrincipal(key) || (type !== RRType.A && type !== RRType.AAAA && type !== RRType.PTR)) return undefined;
  const name = type === RRType.PTR ? canonicalName(readName(data, 0).name) : owner;
  if (!machineNamesOf(key, [parentName(name) ?? name]).includes(name)) return undefined;
  return type === RRType.PTR ? name : addressFromBytes(data);
}
