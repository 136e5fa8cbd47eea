import { machineNamesOf } from '../config/principals.ts';
import { type Name, parentName, addressOfReverseName } from '../wire/dns/names.ts';
import { RRType } from '../wire/dns/types.ts';
import type { Requester } from './acl.ts';

// The rule type `self`.

/** What an operation changes. With no type, it is anything at the name. */
export interface Target {
  name: Name;
  type: number | undefined;
  /** Where the PTR record that it adds points, and where those that are at the name point, if that is known. */
  pointers?: { added: Name[]; present: Name[] };
}

const REVERSE = /\.(in-addr|ip6)\.arpa\.$/;
/** RFC 2317. */
const CLASSLESS_ADDRESS = /^\d{1,3}\.[\w/-]+(\.\d{1,3}){3}\.in-addr\.arpa\.$/;

export type OwnNameTest = (requester: Requester, target: Target) => boolean;

/** A key's own name is the name of the key. */
function ownNames({ key, principal }: Requester, domain: Name | undefined): Name[] {
  return principal ? machineNamesOf(principal, domain ? [domain] : []) : key ? [key] : [];
}

function isReversePointer({ name, type }: Target): boolean {
  return type === RRType.PTR && REVERSE.test(name);
}

/** `domain` is where a machine that is known by one label has its name. A PTR may point at it in any zone of this server. */
export function ownNameTest(domain: Name, isZone: (name: Name) => boolean): OwnNameTest {
  return (requester, target) => {
    if (!isReversePointer(target))
      return !REVERSE.test(target.name) && ownNames(requester, domain).includes(target.name);
    const address = addressOfReverseName(target.name);
    if (address === undefined && !CLASSLESS_ADDRESS.test(target.name)) return false;
    const { added = [], present = [] } = target.pointers ?? {};
    // Whoever has the address now may replace what its last holder left.
    const touched = address === requester.address ? added : [...added, ...present];
    const pointsHome = (pointer: Name): boolean => {
      const parent = parentName(pointer);
      return ownNames(requester, parent && isZone(parent) ? parent : undefined).includes(pointer);
    };
    return ownNames(requester, domain).length > 0 && touched.every(pointsHome);
  };
}

/** Completes a sentence about the rule, for a target that is not the requester's own. */
export function describeOwnName(requester: Requester, domain: Name, target: Target): string {
  const names = ownNames(requester, isReversePointer(target) ? undefined : domain);
  if (names.length === 0) return 'is for machines that sign as NAME$@REALM or host/NAME@REALM';
  return `covers only ${isReversePointer(target) ? 'a PTR record that points at ' : ''}the sender’s own name, ${names.at(-1)}`;
}
