import { HOUR } from '../../base/clock.ts';
import { localAddresses } from '../../net/local-networks.ts';
import type { Context } from '../../service/context.ts';
import { addressOption, Option4 } from '../../wire/dhcp/v4.ts';
import { describeClient } from '../client.ts';
import type { Request4 } from './request.ts';

/** Any client can name any server, so this bounds what forged packets can put in the log. */
const MOST_AN_HOUR = 16;

/** Logs the servers whose offers clients take in place of this one's, each once an hour. */
export class OtherServers {
  readonly #context: Context;
  readonly #logged = new Set<string>();
  #since = -Infinity;

  constructor(context: Context) {
    this.#context = context;
  }

  /** `request` is a REQUEST that names another server. */
  note({ message, arrival, client, linkAddress }: Request4): void {
    const { clock, log } = this.#context;
    if (Math.abs(clock.now() - this.#since) >= HOUR) {
      this.#since = clock.now();
      this.#logged.clear();
    }
    const server = addressOption(message.options, Option4.SERVER_ID)!;
    if (this.#logged.has(server) || this.#logged.size >= MOST_AN_HOUR) return;
    this.#logged.add(server);
    if (localAddresses().some(({ address }) => address === server)) return;
    const link = linkAddress ? `the link of ${linkAddress}` : arrival.interface;
    const text = `Another DHCP server, ${server}, answers on ${link}: ${describeClient(client)} took its offer`;
    log.warning('dhcp.other-server', text, { server, interface: arrival.interface });
  }
}
