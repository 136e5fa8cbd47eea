import type { WireError } from '../base/errors.ts';
import type { Endpoint } from '../base/ip.ts';
import type { Proposal } from './leases/lease-lifecycle.ts';
import type { LeaseRequest } from './leases/lease-request.ts';

/** Where a packet came in. */
export interface Arrival {
  interface: string;
  /** The interface's addresses, of the packet's family. */
  addresses: string[];
  /** The port that the server listens on. */
  port: number;
  /** A link-local address keeps its zone. */
  sender: Endpoint;
  /** How many packets wait behind this one. */
  queued?: number;
}

/** An option that a reply had no room for. */
export interface LeftOut {
  code: number;
  name: string;
  bytes: number;
  /** The size of the largest message that the client takes. */
  limit: number;
  client: string;
}

export interface Reply {
  packet: Buffer;
  to: Endpoint;
  /** For the metrics. */
  outcome?: 'ack' | 'nak';
  /** Why it is a NAK. */
  refusal?: string;
  leftOut?: LeftOut[];
}

/** A packet that gets no answer, where the operator may want to know why. */
export class Drop {
  /** Stable, for filters: `no-scope`. */
  readonly code: string;
  readonly reason: string;
  readonly client: string | undefined;

  constructor(code: string, reason: string, client?: string) {
    this.client = client;
    this.code = code;
    this.reason = reason;
  }
}

export function malformed({ message }: WireError): Drop {
  return new Drop('malformed', `it is malformed. ${message}`);
}

/** A member that is cut off offers a client its old address only once no other member has answered for this long. */
export const UNANSWERED_SECONDS = 3;

/** From a member of a group that has no leader. */
export function cannotGrant(client: string | undefined, cause: string): Drop {
  return new Drop('no-leader', `only leases that exist can be confirmed now. ${cause}`, client);
}

/** Undefined when the protocol calls for no reply. */
export type Handled = Reply | Drop | undefined;

/** What a DISCOVER or a Solicit would get, with nothing held, pinged or logged. */
export interface Preview {
  leaseRequest: Pick<LeaseRequest, 'client' | 'classification' | 'link' | 'occupied'>;
  answer: Reply | Drop;
  proposals: Proposal[];
  /** The address is offered only after a ping. */
  pings?: boolean;
}
