import { type Name, isSubdomain } from '../../wire/dns/names.ts';
import { RRType, Rcode, rcodeName, typeName } from '../../wire/dns/types.ts';
import { ownerOf } from '../backing.ts';
import { type Conversation, type QueryReply, ask, valuesAt } from '../exchange/conversation.ts';
import { markType } from '../marks.ts';
import { type Placement, addressType, marksOf } from '../publication.ts';
import type { AuditFinding } from './audit-report.ts';

/** The server would not say, so nothing can be concluded. */
export class NoView extends Error {}

export function* look(owner: Name, type: number): Conversation<QueryReply> {
  const reply = yield* ask(owner, type);
  const answered = reply.rcode === Rcode.NOERROR || reply.rcode === Rcode.NXDOMAIN;
  if (!answered) throw new NoView(`A query got ${rcodeName(reply.rcode)}`);
  if (!reply.authoritative) throw new NoView('The server is not authoritative for it');
  return reply;
}

/** What is amiss with one placement, by what the server answers. */
export function* compare(address: string, placement: Placement): Conversation<AuditFinding[]> {
  const { side, server, name, zone, guard } = placement;
  const [type, expected] = side === 'forward' ? [addressType(address), address] : [RRType.PTR, name];
  let owner = ownerOf(placement, address);
  let reply = yield* look(owner, type);
  const alias = side === 'reverse' ? valuesAt(reply, owner, RRType.CNAME).at(0) : undefined;
  if (alias && (placement.state === 'unsure' || isSubdomain(alias, zone))) reply = yield* look((owner = alias), type);
  const found = valuesAt(reply, owner, type);

  const ownMarks = marksOf(placement);
  const marks: string[] = [];
  for (const each of new Set(ownMarks.map(markType))) marks.push(...valuesAt(yield* look(owner, each), owner, each));
  const anyMarkServes = guard === 'any' || side === 'reverse';
  const marked = ownMarks.length === 0 || marks.some((mark) => guard === 'any' || ownMarks.includes(mark));
  // A wildcard answers for a name that is gone, and only the update's prerequisite can tell.
  const vacant = reply.rcode === Rcode.NXDOMAIN || (side === 'reverse' && found.length === 0 && !alias);
  const ours =
    marked || (anyMarkServes && marks.length > 0) || vacant || (yield* isWildcardAnswer(owner, type, found, marks));

  const finding = (what: number, wanted: string, got: string[]): AuditFinding => {
    const kind = got.length === 0 ? 'missing' : 'wrong';
    return { kind, server, owner, type: typeName(what), address, expected: wanted, found: got, ours, repaired: false };
  };
  if (!found.includes(expected) || (side === 'reverse' && found.length > 1)) return [finding(type, expected, found)];
  // An operator's PTR that says the right thing has no mark, and needs none.
  if (marked || (side === 'reverse' && marks.length === 0)) return [];
  return [finding(markType(placement.mark), markText(placement.mark), marks.map(markText))];
}

function* isWildcardAnswer(owner: Name, type: number, found: string[], marks: string[]): Conversation<boolean> {
  if (marks.length > 0) return false;
  const wildcard = owner.replace(/^[^.]*/, '*');
  const reply = yield* ask(wildcard, type);
  return reply.rcode === Rcode.NOERROR && String(valuesAt(reply, wildcard, type).sort()) === String(found.toSorted());
}

/** A mark without its type. */
export function markText(mark: string): string {
  return mark.slice(mark.indexOf(' ') + 1);
}
