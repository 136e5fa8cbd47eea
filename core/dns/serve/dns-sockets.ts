import { availableParallelism } from 'node:os';
import { type Endpoint, familyOf, formatEndpoint } from '../../base/ip.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { canBatchUdp } from '../../net/batch-udp.ts';
import type { Binding, Close } from '../../net/listeners.ts';
import { type LocalAddress, isLinkLocal } from '../../net/local-networks.ts';
import { needsWildcard, socketChoices } from '../../net/socket-choices.ts';
import type { Context } from '../../service/context.ts';
import { PortableServer } from './portable-server.ts';
import type { ReceivedMessageHandler } from './received-message.ts';
import { TunedServer } from './tuned-server.ts';
import { WildcardListeners } from './wildcard-listeners.ts';
import { type SharedMemory, WorkerFactory } from './worker-factory.ts';

/** Each worker costs memory, and a desktop has more cores than its DNS needs. */
const MOST_WORKERS_UNASKED = 8;

/** The DNS server's sockets and the workers behind them. */
export class DnsSockets {
  readonly workerFactory: WorkerFactory;
  readonly #context: Context;
  readonly #portable: PortableServer;
  readonly #tuned: TunedServer | undefined;
  readonly #wildcards = new WildcardListeners((endpoint, only, lost) =>
    this.#portable.open({ endpoint, udp: true, only }, lost),
  );

  constructor(context: Context, memory: SharedMemory, handle: ReceivedMessageHandler) {
    this.#context = context;
    this.workerFactory = new WorkerFactory(memory);
    this.#portable = new PortableServer(this.workerFactory, handle, context.log);
    const { NAMEPLATE_UDP_PATH, NAMEPLATE_QUERY_WORKERS = '' } = process.env;
    const workers = /^[1-9]\d?$/.test(NAMEPLATE_QUERY_WORKERS)
      ? Number(NAMEPLATE_QUERY_WORKERS)
      : Math.min(availableParallelism(), MOST_WORKERS_UNASKED);
    if (NAMEPLATE_UDP_PATH !== 'portable' && canBatchUdp())
      this.#tuned = new TunedServer(this.workerFactory, handle, context.log, workers);
  }

  get udp(): { path: 'tuned' | 'portable'; workers: number } {
    return { path: this.#tuned ? 'tuned' : 'portable', workers: this.#tuned?.workers ?? 1 };
  }

  /** One socket for each address, so that a reply always leaves from the address that was asked. */
  endpoints(local: LocalAddress[]): Endpoint[] {
    const { given, values } = this.#context.config.require(dnsClass, 'dns');
    const own = local.map(({ address }) => address).filter((address) => !isLinkLocal(address));
    const addresses = values.listen.flatMap((address) => {
      if (address === '0.0.0.0' || address === '::')
        return own.filter((other) => familyOf(other) === familyOf(address));
      // The default must not fail on a computer without IPv6.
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
      open: (lost) => this.#open(endpoint, lost),
    }));
  }

  async stop(): Promise<void> {
    await Promise.all([this.#portable.stop(), this.#tuned?.stop()]);
  }

  async #open(endpoint: Endpoint, lost: () => void): Promise<Close> {
    if (needsWildcard(endpoint.port, socketChoices())) return this.#wildcards.open(endpoint, lost);
    if (!this.#tuned) return this.#portable.open({ endpoint, udp: true }, lost);
    const attempts = await Promise.allSettled([
      this.#tuned.open(endpoint, lost),
      this.#portable.open({ endpoint, udp: false }, lost),
    ]);
    const close = async (): Promise<void> => {
      for (const attempt of attempts) if (attempt.status === 'fulfilled') await attempt.value();
    };
    const failure = attempts.find((attempt) => attempt.status === 'rejected');
    if (!failure) return close;
    await close();
    throw failure.reason;
  }
}
