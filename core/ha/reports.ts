import type { MachineAddresses } from '../service/group.ts';
import type { Member } from './roster.ts';

/** What the leader sends each member twice a second. */
export interface Poll {
  groupId: string;
  /** The leader's position in the log. */
  position: number;
  members: Member[];
  statuses: MemberStatus[];
}

/** A member's answer to a poll. */
export interface Report {
  position: number;
  version: string;
  time: number;
  machine: MachineAddresses;
  servesDhcp: boolean;
  problem?: string;
}

export type MemberRole = 'leader' | 'follower' | 'witness';

/** One member, as the leader sees it. */
export interface MemberStatus {
  name: string;
  /** Where the other members reach it, with the port. */
  address: string;
  role: MemberRole;
  reachable: boolean;
  /** Whether its etcd has a vote. Null where the group uses an etcd cluster of the operator's. */
  voting: boolean | null;
  /** How many commits it has yet to apply. Null for a witness, and for a member that cannot be reached. */
  lag: number | null;
  /** How far its clock is ahead of the leader's. */
  skewSeconds: number | null;
  version: string | null;
  servesDhcp: boolean;
  problem: string | null;
}
