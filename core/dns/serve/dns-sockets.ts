import { type Endpoint, familyOf, formatEndpoint } from '../../base/ip.ts';
import type { Context } from '../../command/service.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import type { Binding } from '../../net/listeners.ts';
import { type LocalAddress, isLinkLocal } from '../../net/local-networks.ts';
import type { ExchangeHandler } from './exchange.ts';
import { PortableServer } from './portable-server.ts';
import { WorkerSupply } from './worker-supply.ts';

/** The DNS server's sockets and the workers behind them. */
export class DnsSockets {
  readonly supply: WorkerSupply;
  readonly #context: Context;
  readonly #portable: PortableServer;

  constructor(context: Context, table: SharedArrayBuffer, handle: ExchangeHandler) {
    this.#context = context;
    this.supply = new WorkerSupply(table);
    this.#portable = new PortableServer(this.supply, handle, context.log);
  }

  /** One socket for each address, so that a reply always leaves from the address that was asked. */
  endpoints(local: LocalAddress[]): Endpoint[] {
    const { given, values } = this.#context.config.require(dnsClass, 'dns');
    const own = local.map(({ address }) => address).filter((address) => !isLinkLocal(address));
    const addresses = values.listen.flatMap((address) => {
      if (address === '0.0.0.0' || address === '::')
        return own.filter((other) => familyOf(other) === familyOf(address));
      // The preset must not fail on a computer without IPv6.
      return 'listen' in given || address !== '::1' || own.includes(address) ? [address] : [];
    });
    const port = this.#context.ports.dns ?? values.port;
    return [...new Set(addresses)].map((address) => ({ address, port }));
  }

  bindings(local: LocalAddress[]): Binding[] {
    return this.endpoints(local).map((endpoint) => ({
      key: `dns ${formatEndpoint(endpoint)}`,
      service: 'dns',
      where: formatEndpoint(endpoint),
      open: (lost) => this.#portable.open(endpoint, true, lost),
    }));
  }

  async stop(): Promise<void> {
    await this.#portable.stop();
  }
}
