import { type Clock, MINUTE } from '../../base/clock.ts';
import { type Name, isSubdomain, labelsOf, parentName } from '../../wire/dns/names.ts';
import { RRType, Rcode } from '../../wire/dns/types.ts';
import { UpdateError } from '../state/problems.ts';
import type { ServerId } from '../state/publication.ts';
import { type Exchange, type ExchangeReply, type ExchangeRequest, isUpdateError, valuesAt } from './exchange.ts';
import { OutsideServer } from './outside-server.ts';
import type { NetworkOptions } from './secure-updates.ts';
import { Transcript } from './transcript.ts';

const ZONE_CACHE_MS = 10 * MINUTE;
const ZONES_CACHED = 10_000;
const KEY_PROBLEMS = ['refused', 'missing-key', 'bad-key', 'bad-secret'] as const;

/** Runs exchanges over the network. */
export class NetworkDriver {
  readonly #options: NetworkOptions;
  readonly #clock: Clock;
  readonly #servers = new Map<ServerId, OutsideServer>();
  readonly #zones = new Map<string, { zone: Name; expires: number }>();

  constructor(options: NetworkOptions) {
    this.#options = options;
    this.#clock = options.clock;
  }

  server(id: ServerId): OutsideServer {
    let server = this.#servers.get(id);
    if (!server) this.#servers.set(id, (server = new OutsideServer(id, this.#options)));
    return server;
  }

  forgetZones(): void {
    this.#zones.clear();
    for (const { secure } of this.#servers.values()) secure.forget();
  }

  /** The keys are tried in order while the server refuses. */
  async runExchange<Result>(
    id: ServerId,
    exchange: Exchange<Result>,
    keys: (Name | undefined)[],
    transcript = new Transcript(id),
  ): Promise<Result> {
    const server = this.server(id);
    let step = exchange.next();
    while (!step.done) step = exchange.next(await this.#answerWithAnyKey(server, step.value, keys, transcript));
    return step.value;
  }

  async #answerWithAnyKey(
    server: OutsideServer,
    request: ExchangeRequest,
    [key, ...others]: (Name | undefined)[],
    transcript: Transcript,
  ): Promise<ExchangeReply> {
    try {
      const reply = await this.#answer(server, request, key, transcript);
      if (others.length === 0 || typeof reply !== 'object' || !('rcode' in reply) || reply.rcode !== Rcode.REFUSED)
        return reply;
    } catch (error) {
      if (others.length === 0 || !KEY_PROBLEMS.some((code) => isUpdateError(error, code))) throw error;
    }
    return this.#answerWithAnyKey(server, request, others, transcript);
  }

  async #answer(
    server: OutsideServer,
    request: ExchangeRequest,
    key: Name | undefined,
    transcript: Transcript,
  ): Promise<ExchangeReply> {
    if (request.kind === 'registered') return undefined;
    if (request.kind === 'query') return server.query(request.name, request.type, { key });
    if (request.kind === 'zone') return this.#zoneOf(server, request.name, request.known, key);
    const { update, purpose } = request;
    const noteChange = (): void => void (transcript.mayHaveChanged ||= update.operations.length > 0);
    const rcode = await server.update(update, { key, onLost: noteChange }).catch((error: unknown) => {
      if (error instanceof UpdateError) transcript.failed(purpose, key, error.message || 'no answer');
      throw error;
    });
    if (rcode === Rcode.NOERROR || rcode === Rcode.SERVFAIL) noteChange();
    transcript.replied(purpose, key, { rcode });
    // Knot says NOTAUTH to a sender that its ACL does not allow, as well as for a zone that it lacks.
    if (rcode === Rcode.NOTAUTH && (await hasZone(server, update.zone, key))) {
      throw new UpdateError('refused', update.zone, 'NOTAUTH, though it serves the zone; it may also be a secondary');
    }
    return { rcode };
  }

  async #zoneOf(server: OutsideServer, name: Name, known: boolean, key: Name | undefined): Promise<Name | undefined> {
    const cacheKey = `${server.id} ${reverseNetworkOf(name)}`;
    if (known) {
      const cached = this.#zones.get(cacheKey);
      return cached && cached.expires > this.#clock.now() && isSubdomain(name, cached.zone) ? cached.zone : undefined;
    }
    this.#zones.delete(cacheKey);
    // The SOA that comes with a CNAME is that of its target, so the name above is asked next.
    for (const asked of [name, parentName(name) ?? name]) {
      const { rcode, authoritative, records } = await server.query(asked, RRType.SOA, { key });
      if (rcode === Rcode.SERVFAIL) throw new UpdateError('server-failure', reverseNetworkOf(name), 'SERVFAIL');
      if (!authoritative) return undefined;
      if (records.some(({ type }) => type === RRType.CNAME)) continue;
      const zone = records.find(({ type, owner }) => type === RRType.SOA && isSubdomain(asked, owner))?.owner;
      if (this.#zones.size >= ZONES_CACHED) this.#zones.clear();
      if (zone) this.#zones.set(cacheKey, { zone, expires: this.#clock.now() + ZONE_CACHE_MS });
      return zone;
    }
    return undefined;
  }
}

async function hasZone(server: OutsideServer, zone: Name, key: Name | undefined): Promise<boolean> {
  const reply = await server.query(zone, RRType.SOA, { key });
  return reply.authoritative && valuesAt(reply, zone, RRType.SOA).length > 0;
}

/** Reverse names in one /24 or /64 are taken to share a zone. */
function reverseNetworkOf(name: Name): Name {
  return `${labelsOf(name)
    .slice(name.endsWith('.ip6.arpa.') ? 16 : 1)
    .join('.')}.`;
}
