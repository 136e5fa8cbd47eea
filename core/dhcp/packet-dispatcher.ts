import { SECOND } from '../base/clock.ts';
import { WireError } from '../base/errors.ts';
import type { Family } from '../base/ip.ts';
import type { Counter } from '../base/metrics.ts';
import type { Context } from '../service/context.ts';
import { StoreFault } from '../store/group-commit.ts';
import { type Arrival, Drop, type Handled, type LeftOut, type Reply, malformed } from './packet-handling.ts';

export interface Server {
  handle(packet: Buffer, arrival: Arrival): Handled | Promise<Handled>;
}

/** Drops that are the ordinary business of a shared network, or that the operator asked for. */
const EXPECTED_DROPS = ['excluded', 'blocked', 'unknown-client', 'not-holder', 'unsupported', 'registration-off'];

/** An option that is too large is so for every client, and one entry in this time says enough. */
const LEFT_OUT_PAUSE_MS = 600 * SECOND;

/** Hands each packet to its server, and counts and logs what comes of it. */
export class PacketDispatcher {
  readonly #context: Context;
  readonly #servers: Record<Family, Server>;
  readonly #counters: Record<'packet' | 'ack' | 'nak' | 'drop', Counter>;
  /** By option code, when it was last logged as left out. */
  readonly #leftOutAt = new Map<number, number>();

  constructor(context: Context, servers: Record<Family, Server>) {
    const { metrics } = context;
    this.#context = context;
    this.#servers = servers;
    this.#counters = {
      packet: metrics.counter('dhcp_packets_total', 'DHCP packets received.'),
      ack: metrics.counter('dhcp_acks_total', 'DHCP requests granted.'),
      nak: metrics.counter('dhcp_naks_total', 'DHCP requests refused.'),
      drop: metrics.counter('dhcp_dropped_total', 'DHCP packets that could not be answered.'),
    };
  }

  /** It never fails. What needs no commit is answered at once, so that a round's offers do not leave in one burst. */
  receive(family: Family, packet: Buffer, arrival: Arrival): Reply | undefined | Promise<Reply | undefined> {
    this.#counters.packet.add();
    try {
      const handled = this.#servers[family].handle(packet, arrival);
      if (!(handled instanceof Promise)) return this.#conclude(handled, arrival);
      return handled.then(
        (outcome) => this.#conclude(outcome, arrival),
        (error: unknown) => this.#conclude(this.#dropFor(error), arrival),
      );
    } catch (error) {
      return this.#conclude(this.#dropFor(error), arrival);
    }
  }

  #conclude(handled: Handled, arrival: Arrival): Reply | undefined {
    if (handled instanceof Drop) {
      this.#report(handled, arrival);
      return undefined;
    }
    if (handled?.outcome) this.#counters[handled.outcome].add();
    for (const option of handled?.leftOut ?? []) this.#reportLeftOut(option);
    return handled;
  }

  #reportLeftOut({ code, name, bytes, limit, client }: LeftOut): void {
    const { clock, log } = this.#context;
    if (Math.abs(clock.now() - (this.#leftOutAt.get(code) ?? -Infinity)) < LEFT_OUT_PAUSE_MS) return;
    this.#leftOutAt.set(code, clock.now());
    const message =
      `Left the option ${name} out of a reply to ${client}: its ${bytes} bytes do not fit in the ${limit} ` +
      'that the client takes. Shorten it, or set fewer options';
    log.warning('dhcp.option-left-out', message, { option: code, client });
  }

  #dropFor(error: unknown): Drop {
    if (error instanceof WireError) return malformed(error);
    if (error instanceof StoreFault) return new Drop('store-failed', `the lease could not be saved. ${error.message}`);
    this.#context.log.fault('Answering a DHCP packet', error);
    return new Drop('fault', 'of an internal error');
  }

  #report({ code, reason, client }: Drop, arrival: Arrival): void {
    this.#counters.drop.add();
    const message = `Dropped a packet from ${client ?? arrival.sender.address} on ${arrival.interface} because ${reason}`;
    const level = EXPECTED_DROPS.includes(code) ? 'info' : 'warning';
    this.#context.log[level]('dhcp.dropped', message, { cause: code, client, interface: arrival.interface });
  }
}
