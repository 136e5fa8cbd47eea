import { randomInt } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { SECOND } from '../../base/clock.ts';
import { messageOf } from '../../base/errors.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import type { Counter } from '../../base/metrics.ts';
import type { Context } from '../../command/service.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { exchange } from '../../net/dns-client.ts';
import { EDNS_UDP_SIZE, type Message, createMessage, decodeMessage, encodeMessage } from '../../wire/dns/message.ts';
import { type Name, canonicalName, formatName } from '../../wire/dns/names.ts';
import { RRClass, Rcode, rcodeName } from '../../wire/dns/types.ts';
import { AnswerCache } from './answer-cache.ts';

export const FORWARD_TIMEOUT_MS = 2 * SECOND;
/** Each holds a socket. */
export const MAX_FORWARDS_IN_FLIGHT = 500;

interface Upstream {
  /** The one that answered last comes first. */
  servers: Endpoint[];
  cache: AnswerCache;
  inFlight: Map<string, Promise<Message>>;
}

/** Asks the upstream resolvers, each time from a new random port with a random ID. */
export class Forwarder {
  readonly #context: Context;
  /** Starts afresh when the settings change. */
  readonly #upstream: () => Upstream;
  readonly #stopping = new AbortController();
  readonly #forwarded: Counter;

  constructor(context: Context) {
    const { config, metrics } = context;
    this.#context = context;
    this.#upstream = config.derived([dnsClass], () => ({
      servers: [...(config.settings(dnsClass).forwarders ?? [])],
      cache: new AnswerCache(),
      inFlight: new Map(),
    }));
    this.#forwarded = metrics.counter('dns_forwarded_total', 'Queries sent to upstream resolvers');
    setMaxListeners(0, this.#stopping.signal);
  }

  /** SERVFAIL if no resolver gives an answer. Equal questions share one upstream query, which also stops a loop. */
  resolve(written: Name, type: number, { edns, cd }: Message): Promise<Message> {
    const upstream = this.#upstream();
    const { cache, inFlight } = upstream;
    const name = canonicalName(written);
    const dnssecOk = edns?.dnssecOk ?? false;
    const key = `${name} ${type} ${dnssecOk} ${cd}`;
    const known = cache.get(key, this.#context.clock.now()) ?? inFlight.get(key);
    if (known) return Promise.resolve(known);
    if (inFlight.size >= MAX_FORWARDS_IN_FLIGHT) return Promise.resolve(createMessage({ rcode: Rcode.SERVFAIL }));
    const query = createMessage({
      rd: true,
      cd,
      questions: [{ name, type, class: RRClass.IN }],
      edns: { udpSize: EDNS_UDP_SIZE, version: 0, dnssecOk, options: [] },
    });
    const answer = this.#askInTurn(upstream, key, query).finally(() => inFlight.delete(key));
    inFlight.set(key, answer);
    return answer;
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #askInTurn(upstream: Upstream, key: string, query: Message): Promise<Message> {
    const { clock, log } = this.#context;
    const failures: string[] = [];
    // Twice round, since one lost packet should not fail a query.
    for (const server of [...upstream.servers, ...upstream.servers]) {
      try {
        let reply = await this.#ask(server, query);
        // RFC 6891 section 7: a server from before EDNS.
        if (reply.rcode === Rcode.FORMERR && !reply.edns)
          reply = await this.#ask(server, { ...query, edns: undefined });
        if (reply.rcode === Rcode.NOERROR || reply.rcode === Rcode.NXDOMAIN) {
          upstream.servers = [server, ...upstream.servers.filter((other) => other !== server)];
          upstream.cache.set(key, reply, clock.now());
          return reply;
        }
        failures.push(`${formatEndpoint(server)} answered ${rcodeName(reply.rcode)}`);
      } catch (error) {
        failures.push(messageOf(error));
      }
    }
    const name = formatName(query.questions[0].name);
    if (!this.#stopping.signal.aborted) {
      log.warning('forward.failed', `No forwarder answered for ${name}: ${[...new Set(failures)].join('; ')}`, {
        name,
      });
    }
    return createMessage({ rcode: Rcode.SERVFAIL });
  }

  async #ask(server: Endpoint, query: Message): Promise<Message> {
    const [asked] = query.questions;
    const accept = (bytes: Buffer): boolean => {
      const { questions, rcode } = decodeMessage(bytes);
      if (questions.length !== 1) return rcode === Rcode.FORMERR || rcode === Rcode.REFUSED;
      return (
        canonicalName(questions[0].name) === asked.name &&
        questions[0].type === asked.type &&
        questions[0].class === asked.class
      );
    };
    this.#forwarded.add();
    const options = {
      clock: this.#context.clock,
      timeoutMs: FORWARD_TIMEOUT_MS,
      signal: this.#stopping.signal,
      accept,
    };
    return decodeMessage(await exchange(encodeMessage({ ...query, id: randomInt(0x10000) }), server, options));
  }
}
