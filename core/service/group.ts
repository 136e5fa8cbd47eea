import type { Endpoint } from '../base/ip.ts';

/** Where one Nameplate stands in the network. */
export interface MachineAddresses {
  dnsEndpoints: Endpoint[];
  interfaces: { address: string; prefixLength: number }[];
}

export interface AskOptions {
  /** Resolve only once this member has applied all that the leader had committed when it answered. */
  untilApplied?: boolean;
  /** The request is large or slow, so it gets a connection of its own and no time limit. */
  isSlow?: boolean;
}

/** What the services know of the high-availability group that this Nameplate may belong to. */
export interface Group {
  readonly isMember: boolean;
  /** True for a single Nameplate too. */
  readonly isLeader: boolean;
  /** Where the other members reach this one. */
  readonly ownAddress: string | undefined;
  /** The other members that serve clients. */
  otherMembers(): MachineAddresses[];
  /** Whether the address is one of a member's. */
  hasAddress(address: string): boolean;
  /**
   * Declares work that only the leader does, and returns the function that has it done there. Requests and results are
   * JSON. That function rejects with NotLeader if the work was not begun, and with Unconfirmed if that is not known.
   */
  onLeader<Request, Result>(
    topic: string,
    work: (request: Request, member: string) => Result | Promise<Result>,
    options?: AskOptions,
  ): (request: Request) => Promise<Result>;
}
