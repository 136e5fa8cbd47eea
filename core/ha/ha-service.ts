import type { Command } from '../command/command.ts';
import { haClass } from '../config/classes/ha.ts';
import { CONFIG_KIND_PREFIX } from '../config/config.ts';
import type { Zones } from '../dns/zones/zones.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import { Rescan } from '../service/rescan.ts';
import type { Service } from '../service/service.ts';
import { type Changeset, documentKind } from '../store/changes.ts';
import type { Name } from '../wire/dns/names.ts';
import { ADVERTISER, advertiseDnsServers, advertiseNameServers, allDnsAddresses } from './advertised.ts';
import { groupCommands } from './commands.ts';
import type { Membership } from './membership.ts';
import { ROSTER, rosterIn } from './roster.ts';
import { type GroupStatus, groupFindings, groupStatus } from './status.ts';

/** What was last advertised, so that it can be taken back. */
const ADVERTISED = documentKind<{ addresses: string[]; names: Name[] }>('ha-advertised');
const KEY = 'group';

/** The group, as one part of the engine: its commands, its warnings, its metrics and what it advertises. */
export class HaService implements Service {
  readonly commands: Command[];
  readonly #context: Context;
  readonly #membership: Membership;
  readonly #zones: Zones;
  readonly #advertising: Rescan;

  constructor(context: Context, membership: Membership, zones: Zones) {
    const { config, store } = context;
    this.#context = context;
    this.#membership = membership;
    this.#zones = zones;
    this.commands = groupCommands(membership, config);
    this.#advertising = new Rescan(context, {
      doing: 'Advertising the members',
      author: ADVERTISER,
      scan: () => (this.#hasWork() ? [(changeset: Changeset) => this.#advertise(changeset)] : []),
    });
    store.onChangeset((changes) => {
      const isConfig = changes.some(
        (change) => change.type === 'document' && change.kind.startsWith(CONFIG_KIND_PREFIX),
      );
      // A change that was made on another member may call for other sockets here.
      if (isConfig && !membership.isLeader) membership.host.relisten();
      if (isConfig || changes.some((change) => change.type === 'document' && change.kind === ROSTER.name))
        this.#advertising.runSoon();
    });
    this.#observe();
  }

  check(): Finding[] {
    return this.#membership.isMember ? [...groupFindings(groupStatus(this.#membership))] : [];
  }

  lead(): void {
    this.#advertising.start();
  }

  stopLeading(): Promise<void> {
    return this.#advertising.stop();
  }

  #hasWork(): boolean {
    const { config, store } = this.#context;
    const settings = config.settings(haClass);
    const isWanted = settings['dns-servers-follow'] || settings['name-server-domain'] !== undefined;
    return this.#membership.isMember && (isWanted || store.documents.has(ADVERTISED));
  }

  #advertise(changeset: Changeset): void {
    const { config, store } = this.#context;
    const { members = [] } = rosterIn(store) ?? {};
    // A group that has just been made has yet to hear where its leader answers.
    if (!members.some(({ machine }) => machine)) return;
    const before = store.documents.get(ADVERTISED, KEY) ?? { addresses: [], names: [] };
    advertiseDnsServers(changeset, config, members, before.addresses);
    const names = advertiseNameServers(changeset, config, this.#zones, members, before.names);
    const now = { addresses: allDnsAddresses(members), names };
    if (JSON.stringify(now) !== JSON.stringify(before)) changeset.put(ADVERTISED, KEY, now);
  }

  #observe(): void {
    const gauges: [name: string, help: string, read: (status: GroupStatus) => number][] = [
      ['ha_members', 'Members of the group; 0 for a single Nameplate.', ({ members }) => members.length],
      [
        'ha_members_reachable',
        'Members that the leader can reach.',
        ({ members }) => members.filter(({ reachable }) => reachable).length,
      ],
      ['ha_is_leader', 'Whether this member leads its group.', ({ role }) => Number(role === 'leader')],
      ['ha_has_leader', 'Whether this member leads, or hears a leader.', ({ leader }) => Number(leader !== null)],
      [
        'ha_lag_commits',
        'Commits that the member furthest behind has yet to apply.',
        ({ members }) => Math.max(0, ...members.map(({ lag }) => lag ?? 0)),
      ],
    ];
    for (const [name, help, read] of gauges)
      this.#context.metrics.observe({ name, help, kind: 'gauge', read: () => read(groupStatus(this.#membership)) });
  }
}
