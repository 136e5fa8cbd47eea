import { SECOND, sleep, timeLimit } from '../base/clock.ts';
import type { AskOptions } from '../service/group.ts';
import { NotLeader, Unconfirmed } from '../store/group-commit.ts';
import type { Head } from './log/group-log.ts';
import type { RunningMember } from './running-member.ts';

type Work = (request: unknown, member: string) => unknown;

interface LeadersAnswer {
  result: unknown;
  /** The leader's position in the log when it answered. */
  position: number;
}

/** A DNS or DHCP client has asked again by then. */
const WAIT_FOR_LEADER_MS = 2 * SECOND;
const CALL_TIMEOUT_MS = 3 * SECOND;
const PAUSE_MS = 25;
/** A slow call may itself have made its member hand over. */
const GRACE_FOR_SLOW_CALLS_MS = 5 * SECOND;
/** What a slow call changed may take as long to apply here. */
const SLOW_APPLY_MS = 60 * SECOND;

export function describeNoLeader({ replica: { trouble }, file }: RunningMember): string {
  // What the group's own etcd says when it has no majority would only confuse.
  const cause = trouble && (file.external || !trouble.isEtcds) ? ` (${trouble.message})` : '';
  return `This member is cut off from the group’s leader, or the group has no majority to choose one${cause}.`;
}

/** The work that only the leader does, and the way to it from any member. */
export class LeaderCalls {
  readonly #work = new Map<string, Work>();

  /** It takes the place of what an engine declared before it reloaded. */
  declare(topic: string, work: Work): void {
    this.#work.set(topic, work);
  }

  /** For a call from another member. */
  async answer(
    { replica, host }: RunningMember,
    topic: string,
    request: unknown,
    from: string,
  ): Promise<LeadersAnswer> {
    const work = this.#work.get(topic);
    if (!work) throw new Unconfirmed(`The leader does not know the request "${topic}"; it may run an older Nameplate.`);
    if (!replica.leadership?.takesWrites) throw new NotLeader('The member that was asked no longer leads the group.');
    const result = await work(request, from);
    return { result, position: replica.leadership?.position ?? host.store.position };
  }

  /** Waits out a short change of leader. With no member, it is done here. */
  async ask(member: RunningMember | undefined, topic: string, request: unknown, options: AskOptions): Promise<unknown> {
    if (!member) return this.#work.get(topic)!(request, '');
    const { replica, host, file } = member;
    let limit: ReturnType<typeof timeLimit> | undefined;
    try {
      for (;;) {
        let refusal: NotLeader | undefined;
        try {
          if (replica.leadership?.takesWrites) return await this.#work.get(topic)!(request, file.name);
          if (replica.leader) return await this.#call(member, replica.leader, topic, request, options);
        } catch (error) {
          if (!(error instanceof NotLeader)) throw error;
          refusal = error;
        }
        limit ??= timeLimit(host.clock, options.isSlow ? 3 * WAIT_FOR_LEADER_MS : WAIT_FOR_LEADER_MS);
        if (replica.isCutOff || limit.signal.aborted) throw refusal ?? new NotLeader(describeNoLeader(member));
        await sleep(host.clock, PAUSE_MS);
      }
    } finally {
      limit?.[Symbol.dispose]();
    }
  }

  async #call(
    member: RunningMember,
    head: Head,
    topic: string,
    request: unknown,
    options: AskOptions,
  ): Promise<unknown> {
    const { replica, host, peers } = member;
    const { result, position } = options.isSlow
      ? await this.#callSlowly(member, head, topic, request)
      : await peers
          .to(head.leader, head.endpoint)
          .call<LeadersAnswer>(topic, request, CALL_TIMEOUT_MS + (head.patienceMs ?? 0));
    if (!options.untilApplied || host.store.position >= position) return result;
    using limit = timeLimit(host.clock, options.isSlow ? SLOW_APPLY_MS : CALL_TIMEOUT_MS);
    const hasEnded = (): boolean => host.store.position >= position || replica.isCutOff;
    await replica.until(hasEnded, limit.signal);
    if (host.store.position >= position || options.isSlow) return result;
    throw new Unconfirmed('The leader has made the change, but this member has not been able to apply it yet.');
  }

  async #callSlowly(
    { replica, host, peers }: RunningMember,
    head: Head,
    topic: string,
    request: unknown,
  ): Promise<LeadersAnswer> {
    using connection = peers.open(head.leader, head.endpoint);
    const ended = new AbortController();
    const isDeposed = (): boolean =>
      replica.isCutOff || replica.leadership !== undefined || (replica.leader ?? head).leader !== head.leader;
    void replica.until(isDeposed, ended.signal).then(async () => {
      await sleep(host.clock, GRACE_FOR_SLOW_CALLS_MS, ended.signal);
      connection[Symbol.dispose]();
    });
    return await connection.call<LeadersAnswer>(topic, request).finally(() => ended.abort());
  }
}
