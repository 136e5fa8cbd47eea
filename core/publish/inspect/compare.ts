import { type Name, isSubdomain } from '../../wire/dns/names.ts';
import { RRType, Rcode, rcodeName, typeName } from '../../wire/dns/types.ts';
import { type Exchange, type QueryReply, ask, valuesAt, registrationAt } from '../5-exchange/exchange.ts';
import { dhcidType } from '../state/dhcid.ts';
import { type PublishedRecord, addressType, dhcidsOf } from '../state/publication.ts';
import { ownerOf } from '../state/record-owners.ts';
import type { AuditFinding } from './audit-report.ts';

/** The server would not say, so nothing can be concluded. */
export class LookupFailed extends Error {}

export function* queryAuthority(owner: Name, type: number): Exchange<QueryReply> {
  const reply = yield* ask(owner, type);
  const answered = reply.rcode === Rcode.NOERROR || reply.rcode === Rcode.NXDOMAIN;
  if (!answered) throw new LookupFailed(`A query got ${rcodeName(reply.rcode)}`);
  if (!reply.authoritative) throw new LookupFailed('The server is not authoritative for it');
  return reply;
}

/** What is amiss with one record, by what the server answers. */
export function* compare(address: string, record: PublishedRecord): Exchange<AuditFinding[]> {
  const { side, server, name, zone, guard } = record;
  const [type, expected] = side === 'forward' ? [addressType(address), address] : [RRType.PTR, name];
  let owner = ownerOf(record, address);
  let reply = yield* queryAuthority(owner, type);
  const alias = side === 'reverse' ? valuesAt(reply, owner, RRType.CNAME).at(0) : undefined;
  if (alias && (record.state === 'unsure' || isSubdomain(alias, zone)))
    reply = yield* queryAuthority((owner = alias), type);
  const found = valuesAt(reply, owner, type);

  const ownDhcids = dhcidsOf(record);
  const dhcids: string[] = [];
  for (const each of new Set(ownDhcids.map(dhcidType)))
    dhcids.push(...valuesAt(yield* queryAuthority(owner, each), owner, each));
  const anyDhcidServes = guard === 'any' || side === 'reverse';
  const foundDhcid = ownDhcids.length === 0 || dhcids.some((dhcid) => guard === 'any' || ownDhcids.includes(dhcid));
  // A wildcard answers for a name that is gone, and only the update's prerequisite can tell.
  const vacant = reply.rcode === Rcode.NXDOMAIN || (side === 'reverse' && found.length === 0 && !alias);
  const ours =
    foundDhcid ||
    (anyDhcidServes && dhcids.length > 0) ||
    vacant ||
    (yield* isWildcardAnswer(owner, type, found, dhcids));

  const finding = (what: number, wanted: string, got: string[]): AuditFinding => {
    const kind = got.length === 0 ? 'missing' : 'wrong';
    return { kind, server, owner, type: typeName(what), address, expected: wanted, found: got, ours, repaired: false };
  };
  if (
    side === 'reverse' &&
    found.length === 1 &&
    found[0] !== expected &&
    (yield* isMembersOwn(owner, found[0], address))
  )
    return [];
  if (!found.includes(expected) || (side === 'reverse' && found.length > 1)) return [finding(type, expected, found)];
  // An operator's PTR that says the right thing has no DHCID, and needs none.
  if (foundDhcid || (side === 'reverse' && dhcids.length === 0)) return [];
  return [finding(dhcidType(record.dhcid), dhcidText(record.dhcid), dhcids.map(dhcidText))];
}

/** The machine that has the address has pointed it at the name that it registered for itself. */
function* isMembersOwn(owner: Name, target: Name, address: string): Exchange<boolean> {
  if (!(yield* registrationAt(owner))?.registered.includes(target)) return false;
  return (yield* registrationAt(target))?.registered.includes(address) ?? false;
}

function* isWildcardAnswer(owner: Name, type: number, found: string[], dhcids: string[]): Exchange<boolean> {
  if (dhcids.length > 0) return false;
  const wildcard = owner.replace(/^[^.]*/, '*');
  const reply = yield* ask(wildcard, type);
  return reply.rcode === Rcode.NOERROR && String(valuesAt(reply, wildcard, type).sort()) === String(found.toSorted());
}

/** A DHCID without its type. */
export function dhcidText(dhcid: string): string {
  return dhcid.slice(dhcid.indexOf(' ') + 1);
}
