import { z } from 'zod';
import { UserError } from '../base/errors.ts';
import { type Endpoint, isAddress, isLoopback } from '../base/ip.ts';
import { Mutex } from '../base/mutex.ts';
import type { AskOptions, Group, MachineAddresses } from '../service/group.ts';
import type { CommitLog } from '../store/commit.ts';
import { NotLeader, Unconfirmed } from '../store/group-commit.ts';
import { SYSTEM } from '../store/store.ts';
import type { Application, Coordinator } from './coordinator.ts';
import type { Host } from './host.ts';
import { LeaderCalls, describeNoLeader } from './leader-calls.ts';
import { type MemberFile, readMemberFile, removeGroupFolder, writeMemberFile } from './member-file.ts';
import { NotMember } from './peers/connection.ts';
import type { Peer } from './peers/server.ts';
import type { Poll } from './reports.ts';
import { type Member, isWitness, putRoster, rosterIn } from './roster.ts';
import { RunningMember } from './running-member.ts';
import { nextPieceOfSnapshot, setDataAside } from './snapshot.ts';

/** It comes from a stranger. */
const applicationSchema = z.object({
  secret: z.string(),
  endpoint: z.object({ address: z.string().refine(isAddress), port: z.int().min(1).max(65_533) }),
  isWitness: z.boolean(),
});

/** Whether this Nameplate is in a group, and as what. It outlasts the engine's reloads. */
export class Membership implements Group {
  /** Joining, moving and leaving take turns. */
  readonly mutex = new Mutex();
  readonly host: Host;
  member: RunningMember | undefined;
  /** Asks the leader to remove this member. */
  readonly askToLeave: () => Promise<void>;
  readonly #calls = new LeaderCalls();
  readonly #admit: (application: Application) => Promise<MemberFile>;
  readonly #announceMove: (endpoint: Endpoint) => Promise<void>;
  #addresses: { of: Member[]; all: Set<string> } | undefined;
  #isStopping = false;

  readonly #commitLog: CommitLog = {
    refusal: () => (this.isLeader ? undefined : describeNoLeader(this.member!)),
    append: (commit) =>
      this.member?.replica.leadership?.append(commit) ??
      Promise.reject(new Unconfirmed('This member has stopped leading.')),
  };

  constructor(host: Host) {
    this.host = host;
    const file = readMemberFile(host.dataDir);
    if (file) this.member = this.#memberOf(file);
    const slow = { isSlow: true };
    this.#admit = this.onLeader('admit', (application: Application) => this.coordinator().admit(application), slow);
    this.#announceMove = this.onLeader('move', (endpoint: Endpoint, name) => this.coordinator().move(name, endpoint));
    this.askToLeave = this.onLeader<void, void>('leave', (_, name) => this.coordinator().remove(SYSTEM, name), slow);
  }

  get isMember(): boolean {
    return this.member !== undefined;
  }

  get isLeader(): boolean {
    return !this.member || this.member.replica.leadership?.takesWrites === true;
  }

  get isWitness(): boolean {
    return this.member !== undefined && isWitness(this.member.file.name);
  }

  get ownAddress(): string | undefined {
    return this.member?.file.endpoint.address;
  }

  /** For the store, each time that it is opened. */
  get commitLog(): CommitLog | undefined {
    return this.member && this.#commitLog;
  }

  /** Throws UserError anywhere but on a group's leader. */
  coordinator(): Coordinator {
    const { coordinator } = this.required().replica;
    if (!coordinator) throw new NotLeader(describeNoLeader(this.member!));
    return coordinator;
  }

  required(): RunningMember {
    if (!this.member) throw new UserError('This Nameplate is not in a group. "ha create ADDR" starts one.');
    return this.member;
  }

  otherMembers(): MachineAddresses[] {
    const { members = [], name: own } = this.member?.file ?? {};
    return members.flatMap(({ name, machine }) => (name === own || isWitness(name) ? [] : (machine ?? [])));
  }

  hasAddress(address: string): boolean {
    const members = this.member?.file.members;
    if (!members) return false;
    if (this.#addresses?.of !== members) {
      const interfaces = members.flatMap(({ machine }) => machine?.interfaces.map((each) => each.address) ?? []);
      const all = [
        ...members.map(({ endpoint }) => endpoint.address),
        ...interfaces.filter((each) => !isLoopback(each)),
      ];
      this.#addresses = { of: members, all: new Set(all) };
    }
    return this.#addresses.all.has(address);
  }

  onLeader<Request, Result>(
    topic: string,
    work: (request: Request, member: string) => Result | Promise<Result>,
    options: AskOptions = {},
  ): (request: Request) => Promise<Result> {
    this.#calls.declare(topic, (request, member) => work(request as Request, member));
    return (request) => this.#calls.ask(this.member, topic, request, options) as Promise<Result>;
  }

  start(): Promise<void> {
    return this.member?.start() ?? this.host.lead();
  }

  /** A leader hands over first, where the others can go on without it. */
  stop(): Promise<void> {
    this.#isStopping = true;
    return this.#stopMember();
  }

  /** Runs this member by a new file, in place of any that it had. */
  async runAs(file: MemberFile): Promise<RunningMember> {
    await this.#stopMember();
    await this.host.stopLeading();
    if (this.#isStopping) throw new UserError('Nameplate is stopping');
    writeMemberFile(this.host.dataDir, file);
    const member = (this.member = this.#memberOf(file));
    this.host.store.commitLog = this.#commitLog;
    this.host.relisten();
    await member.start();
    return member;
  }

  /** Makes this a single Nameplate with the data that it has. */
  async becomeSingle(drains = false): Promise<void> {
    const { host } = this;
    await this.member?.stop(drains);
    removeGroupFolder(host.dataDir);
    [this.member, host.store.commitLog] = [undefined, undefined];
    await host.store.write(SYSTEM, (changeset) => putRoster(changeset, undefined));
    await host.lead();
  }

  /**
   * Makes this a single Nameplate with no data, and returns where its copy of the group's was put. With that copy it
   * would give out the group's addresses, and remove from other DNS servers the names of leases that it never saw renewed.
   */
  async becomeEmpty(): Promise<string> {
    const { host } = this;
    await this.member?.stop();
    const aside = await setDataAside(host, () => {
      removeGroupFolder(host.dataDir);
      this.member = undefined;
    });
    await host.lead();
    host.log.warning(
      'ha.left',
      `This Nameplate is no longer in the group. Its copy of the group’s data is in ${aside}.`,
    );
    return aside;
  }

  async #stopMember(): Promise<void> {
    const { member } = this;
    const { leadership, coordinator } = member?.replica ?? {};
    const others = coordinator?.polls.statuses().filter(({ role, voting }) => role !== 'leader' && voting !== false);
    const successor = others?.length ? coordinator!.polls.bestSuccessor() : undefined;
    // If that fails, the others choose a leader after the usual silence.
    if (successor) await leadership?.resign(successor);
    await member?.stop();
  }

  #memberOf(file: MemberFile): RunningMember {
    const member: RunningMember = new RunningMember(this.host, file, {
      handle: (topic, request, peer) => this.#handle(member, topic, request, peer),
      onRemoved: () => this.#leaveUnasked(member),
      announceMove: () => void this.#announceMove(file.endpoint).catch(() => undefined),
    });
    return member;
  }

  #leaveUnasked(member: RunningMember): void {
    this.mutex
      .take(async () => this.member === member && !this.#isStopping && (await this.becomeEmpty()))
      .catch((error: unknown) => this.host.log.fault('Leaving the group', error));
  }

  async #handle(member: RunningMember, topic: string, request: unknown, peer: Peer): Promise<unknown> {
    const { name } = peer;
    const application = topic === 'apply' ? applicationSchema.safeParse(request).data : undefined;
    if (application) return this.#admit(application);
    if (name === undefined || isWitness(name)) {
      if (topic !== 'leave' || name === undefined)
        throw new UserError('Only a member that holds the data may ask that.');
    } else if (topic === 'poll' && (request as Poll).groupId === member.file.groupId) {
      return member.answerPoll(request as Poll);
    } else if (topic === 'dismiss') {
      return void (request === member.file.groupId && this.#leaveUnasked(member));
    }
    if (!member.replica.leadership) throw new NotLeader('The member that was asked does not lead the group.');
    if (
      !member.file.members.some((each) => each.name === name) &&
      !rosterIn(this.host.store)!.members.some((each) => each.name === name)
    )
      throw new NotMember(`${name} is not a member of the group.`);
    return topic === 'snapshot'
      ? nextPieceOfSnapshot(this.host, peer)
      : this.#calls.answer(member, topic, request, name);
  }
}
