import { SECOND } from '../base/clock.ts';
import { formatEndpoint } from '../base/ip.ts';
import { count, table } from '../base/text.ts';
import { haClass } from '../config/classes/ha.ts';
import type { Finding } from '../service/finding.ts';
import { describeNoLeader } from './leader-calls.ts';
import { MOST_SKEW_MS } from './log/follower.ts';
import type { Membership } from './membership.ts';
import type { MemberRole, MemberStatus } from './reports.ts';
import { FEWEST_FOR_FAILOVER, isWitness } from './roster.ts';
import type { RunningMember } from './running-member.ts';

/** The result of `ha status`. */
export interface GroupStatus {
  /** `single` for a Nameplate that is in no group. */
  role: MemberRole | 'single';
  name: string | null;
  /** Null while this member hears none. What `members` says of the others is then unknown. */
  leader: string | null;
  /** `manual` where the loss of the leader takes "ha recover". */
  failover: 'automatic' | 'manual' | 'none';
  /** How many commits this member has applied. */
  position: number;
  /** The operator's own etcd cluster, if the group uses one. */
  etcd: string[] | null;
  /** What keeps this member from doing its part. */
  problem: string | null;
  members: MemberStatus[];
}

/** Several seconds of a rush. */
const WORRYING_LAG = 1000;

export function groupStatus({ member, host }: Membership): GroupStatus {
  const { position } = host.store;
  if (!member)
    return {
      role: 'single',
      name: null,
      leader: null,
      failover: 'none',
      position,
      etcd: null,
      problem: null,
      members: [],
    };
  const { file, replica } = member;
  const leader = replica.leadership ? file.name : (replica.leader?.leader ?? null);
  const roleOf = (name: string): MemberRole => (name === leader ? 'leader' : isWitness(name) ? 'witness' : 'follower');
  const members = membersOf(member, leader !== null).map((each) => ({ ...each, role: roleOf(each.name) }));
  const serving = members.filter(({ role }) => role !== 'witness').length;
  const isAutomatic = file.external !== undefined || members.length >= FEWEST_FOR_FAILOVER;
  return {
    role: roleOf(file.name),
    name: file.name,
    leader,
    failover: serving < 2 ? 'none' : isAutomatic ? 'automatic' : 'manual',
    position,
    etcd: file.external?.urls ?? null,
    problem: problemOf(member) ?? null,
    members,
  };
}

export function problemOf(member: RunningMember): string | undefined {
  return member.problem ?? (member.replica.isCutOff ? describeNoLeader(member) : undefined);
}

function membersOf({ file, replica, statuses }: RunningMember, hasLeader: boolean): MemberStatus[] {
  if (replica.coordinator) return replica.coordinator.polls.statuses();
  if (hasLeader && statuses.length > 0) return statuses;
  const unknown = { voting: null, lag: null, skewSeconds: null, version: null, servesDhcp: false, problem: null };
  return file.members.map(({ name, endpoint }) => ({
    ...{ name, address: formatEndpoint(endpoint), role: 'follower', reachable: name === file.name },
    ...unknown,
  }));
}

const FAILOVER_TEXTS = {
  automatic: 'If the leader is lost, another member takes over by itself.',
  manual:
    'If the leader is lost, run "ha recover" on the other member. A third member, or a witness, makes that automatic.',
  none: 'No other member could take over yet. "ha invite" lets one join.',
};

export function describeGroup({ role, name, leader, failover, problem, members }: GroupStatus): string {
  if (role === 'single') return 'This Nameplate is in no group. "ha create ADDR" starts one.';
  const stateOf = (each: MemberStatus): string =>
    each.problem ?? (each.reachable ? 'ok' : leader === null ? 'unknown' : 'cannot be reached');
  const rows = members.map((each) => [
    each.name,
    each.address,
    each.role,
    String(each.lag ?? ''),
    each.version ?? '',
    stateOf(each),
  ]);
  return [
    `This is ${name}, ${role === 'leader' ? 'the' : 'a'} ${role}. ${problem ?? FAILOVER_TEXTS[failover]}`,
    table([['Member', 'Address', 'Role', 'Lag', 'Version', 'State'], ...rows]),
  ].join('\n\n');
}

export function* groupFindings({ name: own, leader, failover, problem, members }: GroupStatus): Generator<Finding> {
  const finding = (code: string, problem: string, remedy: string): Finding => ({
    code,
    class: haClass.name,
    name: haClass.name,
    problem,
    remedy,
  });
  if (problem && leader === null)
    yield finding(
      'ha-no-leader',
      problem,
      'Bring back the other members. If they are gone for good, run "ha recover" here.',
    );
  else if (problem) yield finding('ha-member-problem', problem, 'The log has the details.');
  if (leader === null) return;
  if (failover !== 'automatic')
    yield finding('ha-no-failover', 'The group cannot fail over by itself.', FAILOVER_TEXTS[failover]);
  const anyServesDhcp = members.some(({ servesDhcp }) => servesDhcp);
  for (const { name, role, reachable, lag, skewSeconds, servesDhcp, problem } of members) {
    if (!reachable) {
      const remedy = `Start it, or mend the network. If it is gone for good, run "ha remove ${name}".`;
      yield finding('ha-member-lost', `The leader cannot reach ${name}.`, remedy);
      continue;
    }
    if (problem && name !== own)
      yield finding('ha-member-problem', `${name}: ${problem}`, `The log of ${name} has the details.`);
    if ((lag ?? 0) > WORRYING_LAG)
      yield finding(
        'ha-lag',
        `${name} is ${count(lag!, 'commit')} behind.`,
        'See whether its disk or its link is slow.',
      );
    if (Math.abs(skewSeconds ?? 0) * SECOND > MOST_SKEW_MS) {
      const problem = `The clocks of ${name} and the leader differ by ${count(Math.abs(skewSeconds!), 'second')}.`;
      yield finding(
        'ha-clock',
        problem,
        'Keep every member’s clock right with NTP. Leases end by the clock of whichever leads.',
      );
    }
    if (anyServesDhcp && !servesDhcp && role !== 'witness')
      yield finding('ha-no-dhcp', `${name} serves DHCP on no interface.`, `Run "dhcp set interfaces=NAME" on ${name}.`);
  }
  const versions = new Set(members.flatMap(({ version }) => version ?? []));
  if (versions.size > 1)
    yield finding(
      'ha-versions',
      `The members run different versions: ${[...versions].join(', ')}.`,
      'Finish the upgrade.',
    );
}
