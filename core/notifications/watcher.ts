import { DAY, MINUTE, SECOND } from '../base/clock.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import type { NoticeEvent } from '../config/classes/notifications.ts';
import type { Lease } from '../dhcp/leases/lease.ts';
import { probeForServers } from '../setup/other-servers.ts';
import type { SetupParts } from '../setup/parts.ts';
import { type Changeset, documentKind } from '../store/changes.ts';
import type { LogEntry } from '../store/log.ts';
import { SYSTEM } from '../store/store.ts';
import { conditionsOf, type Watched } from './conditions.ts';
import { newDevicesAmong } from './new-devices.ts';
import type { NoticeDraft } from './notices.ts';

export const LOOK_MS = 10 * SECOND;
export const PROBE_MS = 15 * MINUTE;
const OTHER_SERVER_PAUSE_MS = DAY;
const MOST_OTHER_SERVERS = 64;

/** The conditions that have been told, so that a restart does not tell them again. */
const TOLD = documentKind<string[]>('notices-told', { local: true });
const TOLD_KEY = 'conditions';
/** After a start, the update engine needs a moment to meet its failures again. */
const SETTLING_MS = 2 * MINUTE;

/** Looks for the events that somebody has chosen. While nobody has chosen one, it costs nothing. */
export class Watcher {
  readonly #watched: Watched;
  readonly #setup: SetupParts;
  readonly #isWanted: (event: NoticeEvent) => boolean;
  readonly #tell: (changeset: Changeset, draft: NoticeDraft) => void;
  readonly #startedAt: number;
  /** By key, when each present condition began. */
  #since = new Map<string, number>();
  #granted: Lease[] = [];
  #otherServers: NoticeDraft[] = [];
  readonly #otherServerToldAt = new Map<string, number>();
  #probedAt = -Infinity;

  constructor(
    watched: Watched,
    setup: SetupParts,
    isWanted: (event: NoticeEvent) => boolean,
    tell: (changeset: Changeset, draft: NoticeDraft) => void,
  ) {
    this.#watched = watched;
    this.#setup = setup;
    this.#isWanted = isWanted;
    this.#tell = tell;
    this.#startedAt = setup.context.clock.now();
  }

  /** The log's own rate limit bounds what gathers here between looks. */
  hear({ event, message, fields }: LogEntry): void {
    if (event === 'dhcp.other-server') this.#noteOtherServer(String(fields.server), String(fields.interface), message);
    const isArrival = event === 'lease.granted' && !fields.imported && this.#isWanted('new-device');
    const lease = isArrival && this.#watched.dhcp.leases.get(String(fields.address));
    if (lease) this.#granted.push(lease);
  }

  get hasNews(): boolean {
    return this.#granted.length + this.#otherServers.length > 0;
  }

  async look(): Promise<void> {
    const { store, clock } = this.#setup.context;
    const granted = this.#granted.splice(0);
    const arrivals = granted.length > 0 ? await newDevicesAmong(this.#watched.dhcp, granted) : [];
    const now = clock.now();
    const told = new Set(store.documents.get(TOLD, TOLD_KEY));
    const present = new Map(conditionsOf(this.#watched, this.#isWanted, told).map((each) => [each.key, each]));
    this.#since = new Map(present.keys().map((key) => [key, this.#since.get(key) ?? now]));
    const due = [...present.values()].filter(
      ({ key, afterMs }) => !told.has(key) && now - this.#since.get(key)! >= afterMs,
    );
    const lasting = [...told].filter((key) => present.has(key) || Math.abs(now - this.#startedAt) < SETTLING_MS);
    const drafts = [
      ...arrivals,
      ...this.#otherServers.splice(0),
      ...due.map(({ event, title, text, data }) => ({ event, title, text, data })),
    ];
    if (drafts.length === 0 && lasting.length === told.size) return;
    await store.writeLocal(SYSTEM, (changeset) => {
      changeset.put(TOLD, TOLD_KEY, [...lasting, ...due.map(({ key }) => key)]);
      for (const draft of drafts) this.#tell(changeset, draft);
    });
  }

  /** A server that loses every race for a client is never named by one, so the links are asked as well. */
  async probeIfDue(): Promise<void> {
    const { clock, config, group } = this.#setup.context;
    if (!this.#isWanted('other-dhcp-server') || Math.abs(clock.now() - this.#probedAt) < PROBE_MS) return;
    const served = config.settings(dhcpClass).interfaces ?? [];
    if (served.length === 0) return;
    this.#probedAt = clock.now();
    const { attachments } = await this.#setup.readMachine();
    for (const name of served.filter((each) => attachments.some((at) => at.interface === each && !at.loopback))) {
      for (const { address } of (await probeForServers(this.#setup, name)).servers)
        if (!group.hasAddress(address))
          this.#noteOtherServer(address, name, `Another DHCP server, ${address}, answers on ${name}`);
    }
  }

  #noteOtherServer(server: string, name: string, text: string): void {
    const now = this.#setup.context.clock.now();
    const toldAt = this.#otherServerToldAt;
    for (const [each, at] of toldAt) if (Math.abs(now - at) >= OTHER_SERVER_PAUSE_MS) toldAt.delete(each);
    if (!this.#isWanted('other-dhcp-server') || toldAt.has(server) || toldAt.size >= MOST_OTHER_SERVERS) return;
    toldAt.set(server, now);
    this.#otherServers.push({
      event: 'other-dhcp-server',
      title: 'Another DHCP server',
      text,
      data: { server, interface: name },
    });
  }
}
