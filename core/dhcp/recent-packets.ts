import type { Clock } from '../base/clock.ts';
import type { Family } from '../base/ip.ts';
import type { ConfirmingServer } from './group-server.ts';
import type { Arrival, Handled } from './packet-handling.ts';

export interface HeardPacket {
  at: number;
  family: Family;
  packet: Buffer;
  arrival: Arrival;
  /** It may reject, as the server's own answer does. */
  handled: Handled | Promise<Handled>;
}

export const MOST_RECENT_PACKETS = 4096;
/** More than fits in an Ethernet frame. With the count, it bounds the memory. */
const LARGEST_KEPT_BYTES = 2048;

/** The latest packets and what became of them, for `why`. They are kept unread, so that a lease pays nothing for this. */
export class RecentPackets {
  readonly #clock: Clock;
  readonly #ring: HeardPacket[] = [];
  #next = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** The same server, with its packets noted here. */
  through(family: Family, server: ConfirmingServer): ConfirmingServer {
    const note = <Result extends HeardPacket['handled']>(packet: Buffer, arrival: Arrival, handled: Result): Result => {
      if (packet.length > LARGEST_KEPT_BYTES) return handled;
      this.#ring[this.#next] = { at: this.#clock.now(), family, packet, arrival, handled };
      this.#next = (this.#next + 1) % MOST_RECENT_PACKETS;
      return handled;
    };
    return {
      handle: (packet, arrival) => note(packet, arrival, server.handle(packet, arrival)),
      confirmOnly: (packet, arrival, cause) => note(packet, arrival, server.confirmOnly(packet, arrival, cause)),
    };
  }

  newestFirst(): HeardPacket[] {
    return [...this.#ring.slice(this.#next), ...this.#ring.slice(0, this.#next)].reverse();
  }
}
