import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { HOUR, SECOND, retrying, sleep } from '../base/clock.ts';
import { UserError, messageOf, quote } from '../base/errors.ts';
import { type Endpoint, formatEndpoint } from '../base/ip.ts';
import { Mutex } from '../base/mutex.ts';
import { didYouMean } from '../base/text.ts';
import { noteEvent } from '../change-log/events.ts';
import { haClass } from '../config/classes/ha.ts';
import type { Author, Changeset } from '../store/changes.ts';
import { SYSTEM } from '../store/store.ts';
import { certify } from './certificates.ts';
import { EtcdError } from './etcd/client.ts';
import { EtcdCluster, type VoterStep, nextVoterStep } from './etcd/cluster.ts';
import { hashOfSecret } from './invitation.ts';
import type { MemberFile } from './member-file.ts';
import type { MemberParts } from './member-parts.ts';
import { MemberPolls } from './member-polls.ts';
import { MOST_MEMBERS, type Member, type Roster, memberName, putRoster, rosterIn } from './roster.ts';

export interface Application {
  secret: string;
  endpoint: Endpoint;
  isWitness: boolean;
}

export const INVITATION_LASTS_MS = 24 * HOUR;
const MOST_INVITATIONS = 16;
const ROUND_MS = SECOND / 2;
/** etcd refuses to change its cluster until all its voters have been connected for five seconds. */
const ETCD_PATIENCE = { forMs: 20 * SECOND, pauseMs: 250 };

/** The leader's care of the group: who is in it, who votes in etcd, and how each member is doing. */
export class Coordinator {
  readonly polls: MemberPolls;
  readonly #parts: MemberParts;
  readonly #cluster: EtcdCluster | undefined;
  readonly #mutex = new Mutex();
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;

  constructor(parts: MemberParts) {
    this.#parts = parts;
    this.#cluster = parts.file.external ? undefined : new EtcdCluster(parts.etcd);
    this.polls = new MemberPolls(parts);
    this.#running = this.#run();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#running;
  }

  /** Returns the secret. Only its hash is kept. */
  invite(changeset: Changeset): string {
    const secret = randomBytes(24).toString('base64url');
    const roster = this.#roster();
    const invitation = { hash: hashOfSecret(secret), expires: changeset.at + INVITATION_LASTS_MS };
    const invitations = [...roster.invitations, invitation].filter(({ expires }) => expires > changeset.at);
    putRoster(changeset, { ...roster, invitations: invitations.slice(-MOST_INVITATIONS) });
    noteEvent(changeset, haClass, haClass.name, 'invited a new member');
    return secret;
  }

  /** Returns the new member's own file. */
  async admit({ secret, endpoint, isWitness }: Application): Promise<MemberFile> {
    const { host, file } = this.#parts;
    const hash = hashOfSecret(secret);
    const checkedRoster = (): Roster => {
      const roster = this.#roster();
      if (!roster.invitations.some((each) => each.hash === hash && each.expires > host.clock.now()))
        throw new UserError('The token is wrong, has been used or has expired. Run "ha invite" for a new one.');
      return roster;
    };
    // Before the queue, so that strangers cannot hold it up.
    checkedRoster();
    return this.#mutex.take(async () => {
      const { members, lastNumber } = checkedRoster();
      if (members.length >= MOST_MEMBERS) throw new UserError(`A group has at most ${MOST_MEMBERS} members.`);
      if (isWitness && file.external)
        throw new UserError('This group uses an etcd cluster of its own, so a witness would add nothing.');
      this.#checkFree(endpoint);
      const name = memberName(lastNumber + 1, isWitness);
      const tls = await certify({ cert: file.tls.ca, key: file.secrets!.caKey }, name, endpoint.address);
      const etcdId = await this.#changeCluster('take the new member', async (cluster) => {
        for (const { ID, isLearner } of await cluster.list()) {
          if (!members.some(({ etcdId }) => etcdId === ID)) await cluster.remove(ID);
          else if (isLearner) await cluster.promote(ID);
        }
        return cluster.addLearner({ endpoint });
      });
      await this.#edit(SYSTEM, `admitted ${name} at ${formatEndpoint(endpoint)}`, (roster) => ({
        lastNumber: lastNumber + 1,
        members: [...roster.members, { name, endpoint, etcdId }],
        invitations: roster.invitations.filter((each) => each.hash !== hash),
      }));
      const { groupId, secrets, external } = file;
      const known = { members: this.#roster().members, membersAsOf: host.store.position };
      return {
        version: 1,
        groupId,
        name,
        endpoint,
        tls,
        secrets: isWitness ? undefined : secrets,
        external,
        etcdId,
        ...known,
      };
    });
  }

  /** By name, or by address with or without the port. */
  find(text: string): Member {
    const { members } = this.#roster();
    const found = members.filter(({ name, endpoint }) =>
      [name, endpoint.address, formatEndpoint(endpoint)].includes(text),
    );
    if (found.length === 1) return found[0];
    const names = members.map(({ name }) => name);
    throw new UserError(`${quote(text)} does not name one member.${didYouMean(text, names)} "ha status" lists them.`);
  }

  /** Its etcd leaves the cluster first, or its stopping could take the majority away. */
  remove(author: Author, name: string): Promise<void> {
    return this.#mutex.take(async () => {
      const member = this.find(name);
      await this.#changeCluster('remove the member', async (cluster) => {
        const listed = await cluster.list();
        const own = listed.find(({ ID }) => ID === this.find(this.#parts.file.name).etcdId);
        if (own?.isLearner) await cluster.promote(own.ID);
        if (listed.some(({ ID }) => ID === member.etcdId)) await cluster.remove(member.etcdId!);
      });
      await this.#edit(author, `removed ${name}`, ({ members }) => ({
        members: members.filter((each) => each.name !== name),
      }));
      await this.polls.dismiss(member, this.#parts.file.groupId);
    });
  }

  async move(name: string, endpoint: Endpoint): Promise<void> {
    if (isDeepStrictEqual(this.find(name).endpoint, endpoint)) return;
    this.#checkFree(endpoint);
    await this.#amend(name, { endpoint }, `moved ${name} to ${formatEndpoint(endpoint)}`);
  }

  #roster(): Roster {
    return rosterIn(this.#parts.host.store)!;
  }

  #checkFree({ address, port }: Endpoint): void {
    const other = this.#roster().members.find(
      ({ endpoint }) => endpoint.address === address && Math.abs(endpoint.port - port) < 3,
    );
    if (other)
      throw new UserError(
        `${other.name} is at that address. If it is gone for good, run "ha remove ${other.name}" first.`,
      );
  }

  #edit(author: Author, event: string | undefined, change: (roster: Roster) => Partial<Roster>): Promise<void> {
    const { store, log } = this.#parts.host;
    return store.write(author, (changeset) => {
      putRoster(changeset, { ...this.#roster(), ...change(this.#roster()) });
      if (!event) return;
      noteEvent(changeset, haClass, haClass.name, event);
      changeset.onCommit(() => log.info('ha.members-changed', `The group ${event}`));
    });
  }

  #amend(name: string, changes: Partial<Member>, event?: string): Promise<void> {
    return this.#edit(SYSTEM, event, ({ members }) => ({
      members: members.map((each) => (each.name === name ? { ...each, ...changes } : each)),
    }));
  }

  async #changeCluster<Result>(
    purpose: string,
    change: (cluster: EtcdCluster) => Promise<Result>,
  ): Promise<Result | undefined> {
    const cluster = this.#cluster;
    try {
      const patience = { ...ETCD_PATIENCE, signal: this.#stopping.signal };
      return cluster && (await retrying(this.#parts.host.clock, patience, () => change(cluster)));
    } catch (error) {
      throw new UserError(
        `etcd would not ${purpose} (${messageOf(error)}). See in "ha status" that the other members can be reached, and remove any that is gone for good.`,
      );
    }
  }

  async #run(): Promise<void> {
    const { clock, log } = this.#parts.host;
    const { signal } = this.#stopping;
    const rounds = async (round: () => Promise<void>): Promise<void> => {
      for (; !signal.aborted; await sleep(clock, ROUND_MS, signal)) {
        // Either fails while the group is in trouble, which is reported elsewhere. The next round tries again.
        await round().catch((error: unknown) => {
          if (!(error instanceof UserError || error instanceof EtcdError)) log.fault('Coordinating the group', error);
        });
      }
    };
    await Promise.all([rounds(() => this.polls.pollAll()), rounds(() => this.#mutex.take(() => this.#reconcile()))]);
  }

  async #reconcile(): Promise<void> {
    const { file } = this.#parts;
    await this.move(file.name, file.endpoint);
    for (const { name, machine: stored } of this.#roster().members) {
      const machine = this.polls.reportOf(name)?.machine;
      if (machine && !isDeepStrictEqual(machine, stored)) await this.#amend(name, { machine });
    }
    if (!this.#cluster) return;
    const listed = await this.#cluster.list();
    this.polls.voters = new Set(listed.filter(({ isLearner }) => !isLearner).map(({ ID }) => ID));
    const step = nextVoterStep(this.#roster().members, file.name, listed);
    // A leader that was stopped for a while must not act on a roster that is no longer the group's.
    if (step) await this.#parts.host.store.write(SYSTEM, () => undefined).then(() => this.#take(this.#cluster!, step));
  }

  async #take(cluster: EtcdCluster, step: VoterStep): Promise<void> {
    if (step.action === 'add') await this.#amend(step.member.name, { etcdId: await cluster.addLearner(step.member) });
    else if (step.action === 'identify') await this.#amend(step.member.name, { etcdId: step.id });
    else if (step.action === 'move') await cluster.move(step.id, step.member);
    else await cluster[step.action](step.id);
  }
}
