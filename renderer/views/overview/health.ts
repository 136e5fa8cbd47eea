import type { Status } from '../../../core/api/contract.ts';
import { count, formatNumber, formatRelative } from '../../lib/format.ts';
import { editorLink, link } from '../../lib/links.ts';
import type { Tone } from '../../lib/types.ts';

export interface Health {
  title: string;
  href: string;
  /** The command behind the screen that it links to. */
  needs?: string;
  tone: Tone;
  state: string;
  detail: string;
}

function serverHealth({ listeners }: Status, service: string, serving: string): Health {
  const own = listeners.filter((listener) => listener.service.startsWith(service));
  const closed = own.filter(({ problem }) => problem !== undefined);
  const about = { title: `${service.toUpperCase()} server`, href: editorLink(service), needs: `${service} show` };
  const places = (chosen: typeof own): string => chosen.map(({ where }) => where).join(', ');
  if (own.length === 0) return { ...about, tone: 'neutral', state: 'Off', detail: 'No interface or address is set' };
  if (closed.length > 0) return { ...about, tone: 'danger', state: 'Not listening', detail: `On ${places(closed)}` };
  return { ...about, tone: 'good', state: serving, detail: `On ${places(own)}` };
}

function updateHealth({ metrics }: Status): Health {
  const { names_failed: failed, names_pending: pending, names_published_total: published } = metrics;
  const about = { title: 'Name updates', href: link(['pending']), needs: 'dhcp pending' };
  if (failed > 0)
    return {
      ...about,
      tone: 'danger',
      state: `${formatNumber(failed)} failed`,
      detail: `${formatNumber(pending)} pending`,
    };
  const detail = `${formatNumber(published)} published since the start`;
  if (pending > 0) return { ...about, tone: 'warning', state: `${formatNumber(pending)} pending`, detail };
  return { ...about, tone: 'good', state: 'Up to date', detail };
}

function groupHealth({ metrics, groupProblem }: Status): Health[] {
  const { ha_members: members, ha_members_reachable: reachable, ha_is_leader: isLeader } = metrics;
  if (!members) return [];
  const tone = groupProblem ? 'danger' : reachable < members ? 'warning' : 'good';
  const state = groupProblem ? 'Needs attention' : isLeader ? 'Leading' : 'Following';
  const detail = groupProblem ?? `${reachable} of ${count(members, 'member')} can be reached`;
  return [{ title: 'Group', href: link(['group']), tone, state, detail }];
}

export function healthOf(status: Status): Health[] {
  const { metrics, storeFault, problems, started } = status;
  const storeProblem = storeFault ?? problems.at(0);
  return [
    serverHealth(status, 'dns', count(metrics.dns_records, 'record')),
    serverHealth(status, 'dhcp', count(metrics.dhcp_leases, 'lease')),
    updateHealth(status),
    {
      title: 'Storage',
      href: link(['activity'], { level: storeProblem ? 'error' : undefined }),
      tone: storeProblem ? 'danger' : 'good',
      state: storeFault ? 'Cannot write' : storeProblem ? 'Not fully served' : 'Healthy',
      detail: storeProblem ?? `Started ${formatRelative(started, Date.now())}`,
    },
    ...groupHealth(status),
  ];
}
