import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { MINUTE, SECOND, sleep, timeLimit } from '../base/clock.ts';
import { UserError } from '../base/errors.ts';
import { type Endpoint, isLoopback } from '../base/ip.ts';
import { noteEvent } from '../change-log/events.ts';
import { haClass } from '../config/classes/ha.ts';
import { ListenError } from '../net/listen-error.ts';
import type { Author } from '../store/changes.ts';
import { certify, makeAuthority } from './certificates.ts';
import type { Application } from './coordinator.ts';
import { findEtcd } from './etcd/process.ts';
import type { Invitation } from './invitation.ts';
import { type MemberFile, memberFileSchema, removeGroupFolder } from './member-file.ts';
import type { Membership } from './membership.ts';
import { PeerConnection } from './peers/connection.ts';
import { FEWEST_FOR_FAILOVER, isWitness, memberName, putRoster, rosterIn } from './roster.ts';
import type { RunningMember } from './running-member.ts';

// The ways into, through and out of a group. The caller holds the membership's mutex.

const START_MS = 20 * SECOND;
/** The copy of a large database takes minutes. The member goes on joining after this, with nobody waiting. */
const JOIN_MS = 20 * MINUTE;
/** How long a problem may last before a command that waits gives up. */
const PROBLEM_MS = 15 * SECOND;
/** The silence of a leader and an election that fails, with a margin. */
const UNTIL_CUT_OFF_MS = 7 * SECOND;
const LOOK_MS = 100;

/** Throws ListenError, unless this machine can listen on the member's ports. */
async function checkPorts({ address, port }: Endpoint, runsEtcd: boolean): Promise<void> {
  for (const each of runsEtcd ? [port, port + 1, port + 2] : [port]) {
    const server = createServer();
    await once(server.listen({ host: address, port: each }), 'listening').catch((error: unknown) => {
      throw new ListenError(error, {
        service: 'The group',
        protocol: 'TCP',
        where: address,
        port: each,
        otherPort: 'ADDR:PORT',
      });
    });
    await server[Symbol.asyncDispose]();
  }
}

function checkReachable({ address }: Endpoint, others: Endpoint[]): void {
  if (isLoopback(address) && others.some((other) => !isLoopback(other.address)))
    throw new UserError(
      `The other members could not reach ${address}. Give an address of this computer that they can.`,
    );
}

/** Returns what kept the condition from coming true, if anything did. */
async function obstacleTo(
  member: RunningMember,
  withinMs: number,
  condition: () => boolean,
): Promise<string | undefined> {
  using limit = timeLimit(member.host.clock, withinMs);
  for (let troubledMs = 0; !condition(); await sleep(member.host.clock, LOOK_MS)) {
    const problem = member.problem ?? member.replica.trouble?.message;
    troubledMs = problem ? troubledMs + LOOK_MS : 0;
    if (limit.signal.aborted || troubledMs > PROBLEM_MS || member.isStopped) return problem ?? 'it took too long';
  }
  return undefined;
}

/** Makes a group of one out of a single Nameplate. `former` is the file that it had in a group that is being recovered. */
export async function createGroup(
  membership: Membership,
  author: Author,
  { endpoint, external }: Pick<MemberFile, 'endpoint' | 'external'>,
  former?: MemberFile & { lastNumber: number },
): Promise<void> {
  const { host } = membership;
  if (!external) findEtcd();
  await checkPorts(endpoint, !external);
  // Former members must be able to tell that a dismissal comes from one of their own.
  const authority = former ? { cert: former.tls.ca, key: former.secrets!.caKey } : await makeAuthority();
  const lastNumber = former?.lastNumber ?? 1;
  const name = former?.name ?? memberName(lastNumber, false);
  const [groupId, members] = [randomBytes(8).toString('hex'), [{ name, endpoint }]];
  const file: MemberFile = {
    ...{ version: 1, groupId, name, endpoint, external, members, membersAsOf: 0, isFounding: true },
    tls: await certify(authority, name, endpoint.address),
    secrets: { caKey: authority.key, entryKey: randomBytes(32).toString('base64') },
    former: former && { groupId: former.groupId, members: former.members.filter((each) => each.name !== name) },
  };
  await host.store.write(author, (changeset) => {
    putRoster(changeset, { id: groupId, lastNumber, members, invitations: [] });
    noteEvent(changeset, haClass, haClass.name, former ? 'recovered the group from this member' : 'created the group');
  });
  removeGroupFolder(host.dataDir);
  const member = await membership.runAs(file);
  const isReady = (): boolean => membership.isLeader && member.statuses.some(({ voting }) => voting !== false);
  const obstacle = await obstacleTo(member, START_MS, isReady);
  if (obstacle === undefined) return;
  await membership.becomeSingle();
  throw new UserError(`The group could not be started, so this is a single Nameplate with all its data. ${obstacle}`);
}

/** Returns what is still keeping the new member from taking its full part, if anything is. */
export async function joinGroup(
  membership: Membership,
  invitation: Invitation,
  { endpoint, isWitness }: Omit<Application, 'secret'>,
  keepsOldData: boolean,
): Promise<string | undefined> {
  const { host } = membership;
  checkReachable(endpoint, [invitation.endpoint]);
  if (invitation.needsEtcd) findEtcd();
  await checkPorts(endpoint, invitation.needsEtcd);
  using connection = new PeerConnection(host.clock, invitation.endpoint, invitation);
  const application: Application = { secret: invitation.secret, endpoint, isWitness };
  const file = memberFileSchema.parse(await connection.call('apply', application, MINUTE));
  if (isWitness && keepsOldData) await membership.becomeEmpty();
  removeGroupFolder(host.dataDir);
  const member = await membership.runAs({ ...file, keepsOldData });
  const hasJoined = (): boolean => {
    const { statuses, replica } = member;
    const own = statuses.find(({ name }) => name === file.name);
    const votes = own?.voting !== false || statuses.length < FEWEST_FOR_FAILOVER;
    const hasLeader = replica.leader !== undefined || membership.isLeader;
    return own?.reachable === true && votes && hasLeader && (isWitness || (replica.hasGroupsData && !host.isReloading));
  };
  const hasData = (): boolean => isWitness || member.replica.hasGroupsData;
  return (await obstacleTo(member, JOIN_MS, hasData)) ?? (await obstacleTo(member, MINUTE, hasJoined));
}

/** Returns the name of the new leader. */
export async function handOver(membership: Membership, wanted: string | undefined): Promise<string> {
  const member = membership.required();
  const coordinator = membership.coordinator();
  const name = wanted === undefined ? coordinator.polls.bestSuccessor() : coordinator.find(wanted).name;
  if (name === member.file.name) return name;
  const status = coordinator.polls.statuses().find((each) => each.name === name);
  if (!name || !status) throw new UserError('No other member is able to lead now. "ha status" says why.');
  const obstacle = isWitness(name) ? 'It is a witness.' : status.reachable ? status.problem : 'It cannot be reached.';
  if (obstacle) throw new UserError(`${name} cannot lead. ${obstacle}`);
  const { replica } = member;
  await replica.leadership!.resign(name);
  // In a group of two, this member is needed until the other's etcd has the only vote.
  const isDone = (): boolean => {
    const [leader, { statuses }] = [replica.leader?.leader, member];
    return (
      (leader === name || wanted === undefined) &&
      statuses.some((each) => each.name === leader && each.role === 'leader' && each.voting !== false) &&
      (statuses.length >= FEWEST_FOR_FAILOVER || !statuses.some((each) => each.name !== leader && each.voting))
    );
  };
  const failure = await obstacleTo(member, START_MS, isDone);
  if (failure) throw new UserError(`The handover to ${name} did not finish: ${failure}. "ha status" shows who leads.`);
  return replica.leader?.leader ?? name;
}

/** Returns where the copy of the group's data was put; undefined for the last member, which keeps it. */
export async function leaveGroup(membership: Membership, isForced: boolean): Promise<string | undefined> {
  const { file, replica } = membership.required();
  const members = (membership.isLeader ? rosterIn(membership.host.store)! : file).members;
  if (members.length === 1 && members[0].name === file.name) {
    await membership.required().dropLog();
    return void (await membership.becomeSingle());
  }
  if (!isForced) {
    if (replica.isCutOff)
      throw new UserError(
        'No leader can be reached to remove this member. "ha leave -force" leaves all the same, with no data. ' +
          'To keep the data, because the other members are gone for good, run "ha recover".',
      );
    if (membership.isLeader) await handOver(membership, undefined);
    await membership.askToLeave();
  }
  return membership.becomeEmpty();
}

export async function moveMember(membership: Membership, endpoint: Endpoint): Promise<string | undefined> {
  const { file } = membership.required();
  if (!file.secrets) throw new UserError('A witness cannot move. Have it leave, and join again at its new address.');
  const others = file.members.flatMap((each) => (each.name === file.name ? [] : each.endpoint));
  checkReachable(endpoint, others);
  const distance = endpoint.address === file.endpoint.address ? Math.abs(endpoint.port - file.endpoint.port) : Infinity;
  if (distance > 0 && distance < 3)
    throw new UserError('A member takes three ports in a row, and these overlap the ones that it has now.');
  if (distance > 0) await checkPorts(endpoint, !file.external);
  const tls = await certify({ cert: file.tls.ca, key: file.secrets.caKey }, file.name, endpoint.address);
  const member = await membership.runAs({ ...membership.required().file, endpoint, tls });
  const isKnown = (): boolean =>
    member.file.members.some(
      (each) =>
        each.name === file.name && each.endpoint.address === endpoint.address && each.endpoint.port === endpoint.port,
    ) && member.statuses.some(({ name, reachable }) => name === file.name && reachable);
  return obstacleTo(member, START_MS, isKnown);
}

/** Makes a new group of one from this member's data. Returns the names of the members that it gives up. */
export async function recoverGroup(membership: Membership, author: Author): Promise<string[]> {
  const member = membership.required();
  const { file, replica } = member;
  if (!file.secrets || !replica.hasGroupsData)
    throw new UserError('This member holds none of the group’s data. Recover from one that does.');
  // The leader may have been lost only a moment ago.
  await obstacleTo(member, UNTIL_CUT_OFF_MS, () => replica.isCutOff);
  if (!replica.isCutOff)
    throw new UserError(
      'The group has a leader, so there is nothing to recover. "ha remove NAME" removes a dead member.',
    );
  if (!file.external) findEtcd();
  const { lastNumber } = rosterIn(membership.host.store)!;
  await membership.becomeSingle(true);
  await createGroup(membership, author, file, { ...file, lastNumber });
  return file.members.map(({ name }) => name).filter((name) => name !== file.name);
}
