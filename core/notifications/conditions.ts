import { MINUTE, SECOND } from '../base/clock.ts';
import { withoutRootDots } from '../base/prose.ts';
import { count } from '../base/text.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import type { NoticeEvent } from '../config/classes/notifications.ts';
import { describeUtilization, WARNING_SLACK_PERCENT } from '../dhcp/leases/pools.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import type { Membership } from '../ha/membership.ts';
import { groupStatus, type GroupStatus } from '../ha/status.ts';
import type { Publisher } from '../publish/publisher.ts';
import type { NoticeDraft } from './notices.ts';

/** The parts of the engine that notifications watch. */
export interface Watched {
  dhcp: DhcpParts;
  publisher: Publisher;
  membership: Membership;
}

/** Something that is wrong for a while. It is told once, and again only after it has ended. */
export interface Condition extends NoticeDraft {
  event: NoticeEvent;
  key: string;
  /** How long it must last first, so that a restart or a lost packet tells nobody. */
  afterMs: number;
}

/** `told` has the keys of those that have been told, and have not ended since. */
export function* conditionsOf(
  watched: Watched,
  isWanted: (event: NoticeEvent) => boolean,
  told: ReadonlySet<string>,
): Generator<Condition> {
  const { isLeader, isMember } = watched.membership;
  if (isLeader && isWanted('pool-nearly-full')) yield* fullPools(watched, told);
  if (isLeader && isWanted('updates-failing')) yield* failingUpdates(watched);
  if (isMember && isWanted('member-lost')) yield* lostMembers(groupStatus(watched.membership));
}

function* fullPools({ dhcp: { pools, context } }: Watched, told: ReadonlySet<string>): Generator<Condition> {
  const threshold = context.config.settings(dhcpClass)['pool-warning-percent'];
  for (const use of pools.fullness()) {
    const key = `pool ${use.class} ${use.name}`;
    if (use.used === 0 || use.percent < threshold - (told.has(key) ? WARNING_SLACK_PERCENT : 0)) continue;
    yield {
      event: 'pool-nearly-full',
      key,
      afterMs: 0,
      title: 'A pool is nearly full',
      text: describeUtilization(use),
      data: { ...use },
    };
  }
}

function* failingUpdates({ publisher }: Watched): Generator<Condition> {
  for (const { problem, count: leases } of publisher.blocked()) {
    const { code, server, zone = null, permanent, cause, remedy } = problem;
    yield {
      event: 'updates-failing',
      key: `updates ${code} ${server} ${zone}`,
      afterMs: permanent ? 0 : MINUTE,
      title: 'DNS updates are failing',
      text: withoutRootDots(`DNS updates are failing for ${count(leases, 'lease')}. ${cause} ${remedy}`),
      data: { code, server, zone, leases },
    };
  }
}

/** The leader tells of the others. Where there is no leader, each member that is left tells of that. */
function* lostMembers({ role, name: own, leader, members }: GroupStatus): Generator<Condition> {
  const about = { event: 'member-lost', afterMs: 20 * SECOND, title: 'A member of the group is lost' } as const;
  if (leader === null)
    yield {
      ...about,
      key: 'no leader',
      text: `${own} hears no leader, so it cannot give out new leases.`,
      data: { member: null, reportedBy: own },
    };
  for (const { name, address, reachable } of role === 'leader' ? members : [])
    if (!reachable)
      yield {
        ...about,
        key: `member ${name}`,
        text: `${name}, at ${address}, cannot be reached.`,
        data: { member: name, reportedBy: own },
      };
}
