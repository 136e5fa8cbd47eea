import type { Access } from '../access/access.ts';
import { describeVerdict } from '../access/zone-access.ts';
import { HOUR } from '../base/clock.ts';
import { WireError } from '../base/errors.ts';
import { type Endpoint, formatEndpoint, peerAddress } from '../base/ip.ts';
import { count } from '../base/text.ts';
import type { Command } from '../command/command.ts';
import { type KeaFeed, keaFeedClass } from '../config/classes/kea-feed.ts';
import type { Binding, Close } from '../net/listeners.ts';
import { localAddresses } from '../net/local-networks.ts';
import type { Finding } from '../service/finding.ts';
import type { Rescan } from '../service/rescan.ts';
import type { Service } from '../service/service.ts';
import type { Author } from '../store/changes.ts';
import { decodeNameChange } from '../wire/dhcp/name-change.ts';
import { feedCommands } from './feed-commands.ts';
import { type Loss, FeedCounters } from './feed-counters.ts';
import { rescanKeaNames } from './kea-rescan.ts';
import { nameCommands } from './name-commands.ts';
import { KeaNames } from './names.ts';
import { RequestQueue, MAX_WAITING } from './request-queue.ts';
import { type ReceivedRequest, type KeaParts, applyRequest, withoutFlaps } from './requests.ts';
import { openFeedSocket } from './socket.ts';

const KEA: Author = { source: 'dhcp', name: 'Kea feed' };
/** How long `check` goes on warning of a request that was lost. */
const LOSS_SHOWN_MS = HOUR;
/** Under a second of requests at 1,000 a second. */
const SMALL_BUFFER_BYTES = 1024 * 1024;

const REMEDIES: Record<Loss, string> = {
  refused: 'If the sender is one of your Kea servers, add it to the feed’s acl.',
  malformed: 'Check what sends to this port, and the names that Kea makes.',
  dropped: 'Fix the disk, then have Kea send its names again with lease4-resend-ddns or lease6-resend-ddns.',
  ignored: 'Give Kea and Nameplate pools that do not overlap.',
};

/** Stands where Kea's update daemon would, and hands its requests to the update engine. */
export class KeaService implements Service {
  readonly commands: Command[];
  readonly #parts: KeaParts;
  readonly #access: Access;
  readonly #counters: FeedCounters;
  readonly #queue: RequestQueue<ReceivedRequest>;
  readonly #rescan: Rescan<true>;

  constructor(parts: KeaParts, access: Access) {
    const { context } = parts;
    const { config, metrics } = context;
    this.#parts = parts;
    this.#access = access;
    this.#counters = new FeedCounters(context);
    const save = context.group.onLeader('kea', (batch: ReceivedRequest[]) => this.#save(batch));
    this.#queue = new RequestQueue(context, save);
    this.#rescan = rescanKeaNames(parts);
    const names = new KeaNames(parts);
    this.commands = [...feedCommands(config, names, this.#counters), ...nameCommands(parts, names)];
    const read = (): number => this.#queue.size;
    metrics.observe({ name: 'kea_waiting', help: 'Requests from Kea that are not yet on disk.', kind: 'gauge', read });
    config.watch(keaFeedClass, (changeset, before, after) => {
      if (before && !after) changeset.onCommit(() => this.#counters.forget(before.name));
    });
  }

  bindings(): Binding[] {
    return this.#parts.context.config.all(keaFeedClass).map(({ name, values }) => {
      const listen = this.#ownEndpointFor(values.listen);
      const where = formatEndpoint(listen);
      return {
        key: `kea-feed ${name} ${where}`,
        service: keaFeedClass.name,
        name,
        where,
        open: () => this.#open(name, listen),
      };
    });
  }

  check(): Finding[] {
    return this.#parts.context.config.all(keaFeedClass).flatMap((feed) => [...this.#findingsOf(feed)]);
  }

  lead(): void {
    this.#rescan.start();
  }

  stopLeading(): Promise<void> {
    return this.#rescan.stop();
  }

  stop(): Promise<void> {
    return this.#queue.stop();
  }

  /** A feed that names one member's address listens, on each other member, at that one's own. */
  #ownEndpointFor(listen: Endpoint): Endpoint {
    const { group } = this.#parts.context;
    const isOthers =
      group.hasAddress(listen.address) && !localAddresses().some(({ address }) => address === listen.address);
    return isOthers ? { ...listen, address: group.ownAddress! } : listen;
  }

  *#findingsOf({ name }: KeaFeed): Generator<Finding> {
    const { lastLoss, receiveBufferBytes } = this.#counters.of(name);
    const about = { class: keaFeedClass.name, name };
    if (lastLoss && this.#parts.context.clock.now() - lastLoss.at < LOSS_SHOWN_MS)
      yield { ...about, code: `kea-${lastLoss.kind}`, problem: lastLoss.message, remedy: REMEDIES[lastLoss.kind] };
    if (receiveBufferBytes !== null && receiveBufferBytes < SMALL_BUFFER_BYTES) {
      yield {
        ...about,
        code: 'kea-small-buffer',
        problem: `The Kea feed ${name} has a receive buffer of only ${count(receiveBufferBytes, 'byte')}, so a rush of leases may lose names.`,
        remedy: 'On Linux, run "sysctl -w net.core.rmem_max=16777216" and restart Nameplate.',
      };
    }
  }

  async #open(name: string, listen: Endpoint): Promise<Close> {
    const { log } = this.#parts.context;
    const socket = await openFeedSocket(listen);
    this.#counters.of(name).receiveBufferBytes = socket.getRecvBufferSize();
    socket.on('error', (error) => log.fault('Receiving from Kea', error));
    socket.on('message', (datagram, { address }) => {
      try {
        this.#receive(name, datagram, peerAddress(address));
      } catch (error) {
        if (error instanceof WireError) this.#counters.lost(name, peerAddress(address), 'malformed', error.message);
        else log.fault('Reading a request from Kea', error);
      }
    });
    return () => socket[Symbol.asyncDispose]();
  }

  #receive(name: string, datagram: Buffer, sender: string): void {
    // The socket opens just before its feed is committed, and closes just after it is deleted.
    const feed = this.#parts.context.config.get(keaFeedClass, name);
    if (!feed) return;
    const verdict = this.#access.maySend(sender, feed.values.acl, `the acl of kea-feed ${name}`);
    if (!verdict.allowed) return this.#counters.lost(name, sender, 'refused', describeVerdict(verdict));
    if (this.#queue.add({ request: decodeNameChange(datagram), feed: name, sender }))
      this.#counters.received(name, sender);
    else this.#counters.lost(name, sender, 'dropped', `${count(MAX_WAITING, 'request')} already wait for the disk`);
  }

  #save(batch: ReceivedRequest[]): Promise<void> {
    const { store, config } = this.#parts.context;
    return store.write(KEA, (changeset) => {
      for (const arrival of withoutFlaps(batch)) {
        const { request, sender } = arrival;
        const feed = config.get(keaFeedClass, arrival.feed);
        if (!feed || applyRequest(this.#parts, changeset, feed, arrival)) continue;
        const cause = `Nameplate’s own DHCP server has leased ${request.address}`;
        changeset.onCommit(() => this.#counters.lost(feed.name, sender, 'ignored', cause));
      }
    });
  }
}
