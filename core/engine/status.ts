import { formatTime } from '../base/clock.ts';
import { count, table } from '../base/text.ts';
import { VERSION } from '../base/version.ts';
import type { ListenerStatus } from '../net/listeners.ts';
import type { EngineState } from './engine-state.ts';

export interface Status {
  version: string;
  dataDir: string;
  started: string;
  /** Every socket is open, the disk takes writes, and there is no other problem. */
  healthy: boolean;
  storeFault: string | null;
  /** Where what is served differs from what is stored. */
  problems: string[];
  /** What keeps a member of a group from doing its part. */
  groupProblem: string | null;
  listeners: ListenerStatus[];
  /** `tuned` is batched system calls on Linux; `portable` is Node's own sockets. */
  udp: { path: 'tuned' | 'portable'; workers: number };
  metrics: Record<string, number>;
}

export function statusOf(engine: EngineState): Status {
  const listeners = engine.listeners.status();
  const storeFault = engine.store.fault ?? null;
  const problems = engine.problems();
  const groupProblem = engine.groupProblem() ?? null;
  return {
    version: VERSION,
    dataDir: engine.dataDir,
    started: formatTime(engine.startedAt),
    healthy:
      storeFault === null &&
      groupProblem === null &&
      problems.length === 0 &&
      listeners.every(({ problem }) => problem === undefined),
    storeFault,
    problems,
    groupProblem,
    listeners,
    udp: engine.dns.sockets.udp,
    metrics: engine.metrics.values(),
  };
}

const SERVICE_TITLES: Partial<Record<string, string>> = {
  dns: 'DNS',
  dhcp: 'DHCP',
  dhcp6: 'DHCPv6',
  'kea-feed': 'Kea feed',
  monitoring: 'Monitoring',
  'remote-access': 'Remote access',
};

/** Every role may read this, so of the configuration it gives only counts, never a name or an upstream's address. */
export function describeStatus(engine: EngineState, status: Status): string {
  const { storeFault, problems, groupProblem, listeners, metrics } = status;
  const { names_pending: pending, names_failed: failed } = metrics;
  const closed = listeners.filter(({ problem }) => problem !== undefined).length;
  const { upstreams } = engine.dns.forwarding();
  const down = upstreams.filter(({ state }) => state === 'down').length;
  const warnings = engine.check().length;
  const troubles = [
    storeFault !== null && 'changes cannot be saved',
    problems.length > 0 && 'not all that is stored is served',
    groupProblem !== null && 'this member cannot do its part in the group',
    closed > 0 && `${count(closed, 'port')} could not be opened`,
    failed > 0 && `${count(failed, 'name')} failed`,
    down > 0 && `${count(down, 'upstream is', 'upstreams are')} down`,
  ].filter(Boolean);
  const untroubled = warnings > 0 ? `Running, with ${count(warnings, 'warning')}` : 'All is well';
  const backlog = `${pending.toLocaleString('en-US')} pending, ${failed.toLocaleString('en-US')} failed`;
  return table([
    ['Status', troubles.length > 0 ? `Needs attention: ${troubles.join(', ')}` : untroubled],
    ['Version', `Nameplate ${status.version}, running since ${status.started}`],
    ['Data folder', status.dataDir],
    ...[storeFault ?? [], problems].flat().map((problem) => ['Storage', problem]),
    ...(engine.group.isMember ? [['Group', groupProblem ?? describeMembers(metrics)]] : []),
    ...listenerRows(listeners),
    ['Zones', `${count(engine.dns.parts.zones.all().length, 'zone')}, ${count(metrics.dns_records, 'record')}`],
    ['Leases', count(metrics.dhcp_leases, 'active lease')],
    ['Name updates', pending + failed > 0 ? `${backlog}; "dhcp pending" says why` : 'None pending or failed'],
    ['Forwarding', describeForwarding(upstreams.length, down)],
    ['Warnings', warnings > 0 ? `${count(warnings, 'warning')}; run "check" for details` : 'None'],
  ]);
}

function listenerRows(listeners: ListenerStatus[]): string[][] {
  // DNS and DHCP have a line even when they are off.
  const services = new Set(['dns', 'dhcp', ...listeners.map(({ service }) => service)]);
  return [...services].flatMap((service) => {
    const own = listeners.filter((listener) => listener.service === service);
    const open = own.filter(({ problem }) => problem === undefined).map(({ where }) => where);
    const problems = own.flatMap(({ problem }) => problem ?? []);
    const lines = open.length > 0 ? [`Listening on ${open.join(', ')}`, ...problems] : problems;
    return (own.length > 0 ? lines : ['Off']).map((line) => [SERVICE_TITLES[service] ?? service, line]);
  });
}

function describeForwarding(upstreams: number, down: number): string {
  if (upstreams === 0) return 'Off';
  return `${count(upstreams, 'upstream')}, ${down > 0 ? `${down} down; "dns forwarding" says why` : 'none down'}`;
}

function describeMembers({
  ha_is_leader: isLeader,
  ha_members: all,
  ha_members_reachable: reachable,
}: Status['metrics']): string {
  return `${isLeader ? 'Leading' : 'Following'}; ${reachable} of ${count(all, 'member')} can be reached`;
}
