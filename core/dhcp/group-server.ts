import { SECOND } from '../base/clock.ts';
import { WireError } from '../base/errors.ts';
import type { Family } from '../base/ip.ts';
import type { Context } from '../service/context.ts';
import { NotLeader, Unconfirmed } from '../store/group-commit.ts';
import type { Server } from './packet-dispatcher.ts';
import { type Arrival, Drop, type Handled, type Reply, malformed } from './packet-handling.ts';

export interface ConfirmingServer extends Server {
  /** Answers from the leases that exist, and changes nothing. `cause` says why no more can be done. */
  confirmOnly(packet: Buffer, arrival: Arrival, cause: string): Handled;
}

/** Packets travel between members in base64. */
interface PassedPacket {
  packet: string;
  arrival: Arrival;
}

interface Decision {
  reply?: Omit<Reply, 'packet'> & { packet: string };
  drop?: Pick<Drop, 'code' | 'reason' | 'client'>;
}

interface RecentPacket {
  members: string[];
  sender: string;
  decision: Promise<Decision>;
}

/** Shorter than any client's wait before it sends again. */
const COPIES_WITHIN_MS = SECOND;

/** In a group, the leader decides on every packet, and the member that received it sends the reply. */
export class GroupServer implements Server {
  readonly #context: Context;
  readonly #server: ConfirmingServer;
  readonly #askLeader: (passed: PassedPacket) => Promise<Decision>;
  /** By packet, in this period and the one before. */
  #recent = [new Map<string, RecentPacket>(), new Map<string, RecentPacket>()];
  #period = 0;

  constructor(context: Context, family: Family, server: ConfirmingServer) {
    this.#context = context;
    this.#server = server;
    this.#askLeader = context.group.onLeader(`dhcp${family}`, (passed: PassedPacket, member) =>
      this.#decideOnce(passed, member),
    );
  }

  handle(packet: Buffer, arrival: Arrival): Handled | Promise<Handled> {
    return this.#context.group.isMember ? this.#pass(packet, arrival) : this.#server.handle(packet, arrival);
  }

  async #pass(packet: Buffer, arrival: Arrival): Promise<Handled> {
    try {
      const { reply, drop } = await this.#askLeader({ packet: packet.toString('base64'), arrival });
      if (drop) return new Drop(drop.code, drop.reason, drop.client);
      return reply && { ...reply, packet: Buffer.from(reply.packet, 'base64') };
    } catch (error) {
      if (!(error instanceof NotLeader || error instanceof Unconfirmed)) throw error;
      await this.#context.store.settled();
      return this.#server.confirmOnly(packet, arrival, error.message);
    }
  }

  /** A broadcast, or a relay that points at every member, brings a copy through each. They all get the one reply. */
  async #decideOnce(passed: PassedPacket, member: string): Promise<Decision> {
    const sender = passed.arrival.sender.address;
    const [current, earlier] = this.#recentPackets();
    const first = current.get(passed.packet) ?? earlier.get(passed.packet);
    if (first && !first.members.includes(member)) {
      first.members.push(member);
      const { reply, drop } = await first.decision;
      // The sender's link-local address ends in the name of each member's own interface.
      if (reply?.to.address === first.sender) return { reply: { ...reply, to: { ...reply.to, address: sender } } };
      // The cause of a drop may lie with the other member's interface.
      if (!drop) return { reply };
    }
    const decision = this.#decide(passed);
    current.set(passed.packet, { members: [member], sender, decision });
    return decision;
  }

  async #decide({ packet, arrival }: PassedPacket): Promise<Decision> {
    // An offer or an answer to an INFORM waits for no commit of its own.
    await this.#context.store.settled();
    try {
      const handled = await this.#server.handle(Buffer.from(packet, 'base64'), arrival);
      if (handled instanceof Drop) return { drop: handled };
      return { reply: handled && { ...handled, packet: handled.packet.toString('base64') } };
    } catch (error) {
      if (error instanceof WireError) return { drop: malformed(error) };
      throw error;
    }
  }

  #recentPackets(): Map<string, RecentPacket>[] {
    const period = Math.floor(this.#context.clock.now() / (COPIES_WITHIN_MS / 2));
    if (period !== this.#period) {
      const earlier = period === this.#period + 1 ? this.#recent[0] : new Map<string, RecentPacket>();
      [this.#period, this.#recent] = [period, [new Map<string, RecentPacket>(), earlier]];
    }
    return this.#recent;
  }
}
