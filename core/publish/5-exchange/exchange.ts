import type { Remedy } from '../../access/remedies.ts';
import type { Name } from '../../wire/dns/names.ts';
import { Rcode, type ResourceRecord, rcodeName } from '../../wire/dns/types.ts';
import type { Update } from '../../wire/dns/update.ts';
import { UpdateError } from '../state/problems.ts';

export type ExchangeRequest =
  /** `purpose` completes "Asked the server to". */
  | { kind: 'update'; update: Update; purpose: string }
  | { kind: 'query'; name: Name; type: number }
  | { kind: 'registered'; name: Name }
  /** With `known`, the driver answers only if that takes no message. */
  | { kind: 'zone'; name: Name; known: boolean };

export interface UpdateReply {
  rcode: number;
  /** The embedded server says why. */
  reason?: string;
  remedies?: Remedy[];
  isProtected?: boolean;
}

/** An address, PTR, CNAME or SOA record, or a DHCID. */
export interface FoundRecord {
  owner: Name;
  type: number;
  /** The address, the name in lower case, or the Dhcid. Empty for an SOA. */
  value: string;
}

export interface QueryReply {
  rcode: number;
  authoritative: boolean;
  /** From the answer and authority sections. */
  records: FoundRecord[];
  /** The data of each TXT record in the answer, DHCID or not. */
  texts: Buffer[];
}

/** A name at which a member of a Kerberos realm has registered itself. Only the embedded server can tell. */
export interface Registration {
  /** The addresses, or the PTR's target, that it wrote. */
  registered: string[];
  /** All the addresses at the name, whoever wrote them. */
  addresses: string[];
}

export type ExchangeReply = UpdateReply | QueryReply | Registration | Name | undefined;

/**
 * An exchange with one server, free of I/O: it yields what to send, and a driver gives it each reply. Declare one at the
 * top of its module: V8 gives each closure of a generator a prototype of its own, which only a full collection frees.
 */
export type Exchange<Result> = Generator<ExchangeRequest, Result, ExchangeReply>;

export function* send(
  purpose: string,
  zone: Name,
  prerequisites: ResourceRecord[],
  operations: ResourceRecord[],
): Exchange<UpdateReply> {
  return (yield { kind: 'update', update: { zone, prerequisites, operations }, purpose }) as UpdateReply;
}

/** Sends an update, and says whether its prerequisites held. Any other failure ends the exchange. */
export function* sendIf(
  purpose: string,
  zone: Name,
  prerequisites: ResourceRecord[],
  operations: ResourceRecord[],
): Exchange<boolean> {
  return wasApplied(yield* send(purpose, zone, prerequisites, operations), zone);
}

/** False if a prerequisite failed. Throws for any other failure. */
export function wasApplied(reply: UpdateReply, zone: Name): boolean {
  if (reply.rcode === Rcode.NOERROR || failsPrerequisite(reply.rcode)) return reply.rcode === Rcode.NOERROR;
  throw updateErrorOf(reply, zone);
}

export function* ask(name: Name, type: number): Exchange<QueryReply> {
  return (yield { kind: 'query', name, type }) as QueryReply;
}

/** The values of one type that stand at the name itself. */
export function valuesAt({ records }: QueryReply, name: Name, type: number): string[] {
  return records.filter((record) => record.owner === name && record.type === type).map(({ value }) => value);
}

export function* registrationAt(name: Name): Exchange<Registration | undefined> {
  return (yield { kind: 'registered', name }) as Registration | undefined;
}

export function* zoneOf(name: Name, known = false): Exchange<Name | undefined> {
  return (yield { kind: 'zone', name, known }) as Name | undefined;
}

const PREREQUISITE_RCODES: number[] = [Rcode.NXDOMAIN, Rcode.YXDOMAIN, Rcode.YXRRSET, Rcode.NXRRSET];

export function failsPrerequisite(rcode: number): boolean {
  return PREREQUISITE_RCODES.includes(rcode);
}

export function updateErrorOf({ rcode, reason, remedies, isProtected }: UpdateReply, zone: Name): UpdateError {
  const detail = reason ? `${rcodeName(rcode)}: ${reason}` : rcodeName(rcode);
  switch (rcode) {
    case Rcode.REFUSED:
      return new UpdateError('refused', zone, detail, { remedies, isProtected });
    case Rcode.NOTAUTH:
      return new UpdateError('no-zone', zone, detail);
    case Rcode.NOTZONE:
      return new UpdateError('outside-zone', zone, detail);
    case Rcode.SERVFAIL:
      return new UpdateError('server-failure', zone, detail, { remedies });
    default:
      return new UpdateError('rejected', zone, detail);
  }
}

export function isUpdateError(error: unknown, code: UpdateError['code']): error is UpdateError {
  return error instanceof UpdateError && error.code === code;
}
