import { SECOND } from '../base/clock.ts';
import { formatEndpoint } from '../base/ip.ts';
import type { MemberParts } from './member-parts.ts';
import type { MemberStatus, Poll, Report } from './reports.ts';
import { type Member, isWitness, rosterIn } from './roster.ts';

const POLL_TIMEOUT_MS = 3 * SECOND;

interface Heard {
  report: Report;
  lag: number;
  skewMs: number;
}

/** The leader's regular calls to the members. They tell each who is in the group, and bring back how it is doing. */
export class MemberPolls {
  /** The ids of the etcd members that vote. */
  voters = new Set<string>();
  readonly #parts: MemberParts;
  /** By name. Null for a member that did not answer its last poll. */
  readonly #heard = new Map<string, Heard | null>();
  readonly #underWay = new Set<string>();

  constructor(parts: MemberParts) {
    this.#parts = parts;
  }

  reportOf(name: string): Report | undefined {
    return this.#heard.get(name)?.report;
  }

  statuses(): MemberStatus[] {
    const { host, file } = this.#parts;
    return rosterIn(host.store)!.members.map(({ name, endpoint, etcdId }): MemberStatus => {
      const { report, lag, skewMs } = this.#heard.get(name) ?? {};
      return {
        name,
        address: formatEndpoint(endpoint),
        role: name === file.name ? 'leader' : isWitness(name) ? 'witness' : 'follower',
        reachable: name === file.name || report !== undefined,
        voting: file.external ? null : this.voters.has(etcdId ?? ''),
        lag: isWitness(name) ? null : (lag ?? null),
        skewSeconds: skewMs === undefined ? null : Math.round(skewMs / SECOND) || 0,
        version: report?.version ?? null,
        servesDhcp: report?.servesDhcp ?? false,
        problem: report?.problem ?? null,
      };
    });
  }

  /** The follower that is best placed to lead. */
  bestSuccessor(): string | undefined {
    const able = this.statuses().filter(({ role, reachable, problem }) => role === 'follower' && reachable && !problem);
    const cost = ({ lag, skewSeconds }: MemberStatus): number => lag! + 100 * Math.abs(skewSeconds!);
    return able.sort((one, other) => cost(one) - cost(other)).at(0)?.name;
  }

  /** It does not wait for the answers, so a silent member holds up no other. */
  async pollAll(): Promise<void> {
    const { host, file } = this.#parts;
    await host.store.settled();
    const { members } = rosterIn(host.store)!;
    const poll: Poll = { groupId: file.groupId, position: host.store.position, members, statuses: this.statuses() };
    for (const member of members) this.#once(member.name, () => this.#poll(member, poll));
    for (const member of file.former?.members ?? []) this.#once(member.name, () => this.#dismissFormer(member));
  }

  /** Tells a member that it is one no longer. Says whether it heard. */
  dismiss({ name, endpoint }: Member, groupId: string): Promise<boolean> {
    return this.#parts.peers
      .to(name, endpoint)
      .call('dismiss', groupId, POLL_TIMEOUT_MS)
      .then(
        () => true,
        () => false,
      );
  }

  #once(name: string, work: () => Promise<void>): void {
    if (this.#underWay.has(name)) return;
    this.#underWay.add(name);
    work()
      .catch((error: unknown) => this.#parts.host.log.fault(`Polling ${name}`, error))
      .finally(() => this.#underWay.delete(name));
  }

  async #poll({ name, endpoint }: Member, poll: Poll): Promise<void> {
    const { host, file, peers } = this.#parts;
    const sent = host.clock.now();
    const report =
      name === file.name
        ? this.#parts.answerPoll(poll)
        : await peers
            .to(name, endpoint)
            .call<Report>('poll', poll, POLL_TIMEOUT_MS)
            .catch(() => undefined);
    const before = this.#heard.get(name);
    if (report && before === null) host.log.info('ha.member-back', `${name} can be reached`, { member: name });
    if (!report && before) host.log.warning('ha.member-lost', `${name} cannot be reached`, { member: name });
    const skewMs = report ? report.time - (sent + host.clock.now()) / 2 : 0;
    this.#heard.set(name, report ? { report, lag: Math.max(0, poll.position - report.position), skewMs } : null);
  }

  /** A member of the group that this one was recovered from would otherwise give out the same addresses. */
  async #dismissFormer(member: Member): Promise<void> {
    const { groupId } = this.#parts.file.former!;
    if (!(await this.dismiss(member, groupId))) return;
    const members = this.#parts.file.former!.members.filter(({ name }) => name !== member.name);
    this.#parts.amendFile({ former: { groupId, members } });
  }
}
