import type { EtcdClient, EtcdMember, EtcdStatus } from './client.ts';
import { FEWEST_FOR_FAILOVER, type Member, etcdPeerUrl } from '../roster.ts';

/** The members of etcd's own cluster. Each method throws EtcdError. */
export class EtcdCluster {
  readonly #etcd: EtcdClient;

  constructor(etcd: EtcdClient) {
    this.#etcd = etcd;
  }

  async list(): Promise<EtcdMember[]> {
    return (await this.#etcd.call<{ members: EtcdMember[] }>('cluster/member/list', {})).members;
  }

  /** etcd takes one learner at a time. Returns its id. */
  async addLearner({ endpoint }: Pick<Member, 'endpoint'>): Promise<string> {
    const request = { peerURLs: [etcdPeerUrl(endpoint)], isLearner: true };
    return (await this.#etcd.call<{ member: EtcdMember }>('cluster/member/add', request)).member.ID;
  }

  /** etcd refuses until the learner has caught up. */
  async promote(ID: string): Promise<void> {
    await this.#etcd.call('cluster/member/promote', { ID });
  }

  async remove(ID: string): Promise<void> {
    await this.#takeLeadFrom(ID);
    await this.#etcd.call('cluster/member/remove', { ID });
  }

  async move(ID: string, { endpoint }: Member): Promise<void> {
    await this.#etcd.call('cluster/member/update', { ID, peerURLs: [etcdPeerUrl(endpoint)] });
  }

  /** etcd has a leader of its own. Removing that one would stop all writes for an election, and so end the group's term. */
  async #takeLeadFrom(ID: string): Promise<void> {
    const { leader, header } = await this.#etcd.call<EtcdStatus>('maintenance/status', {});
    if (leader !== ID) return;
    const listed = await this.list();
    const voters = listed.filter((each) => each.ID !== ID && !each.isLearner);
    // The one that has just answered is surely running.
    const target = voters.find((each) => each.ID === header.member_id) ?? voters.at(0);
    const server = listed.find((each) => each.ID === ID)?.clientURLs?.[0];
    await this.#etcd.call('maintenance/transfer-leadership', { targetID: target?.ID }, undefined, server);
  }
}

export type VoterStep =
  | { action: 'promote' | 'remove'; id: string }
  | { action: 'move' | 'identify'; id: string; member: Member }
  | { action: 'add'; member: Member };

/**
 * The next step that brings etcd's cluster into line with the roster, or undefined if there is none. In a group of two,
 * the follower's etcd is a learner, so that its loss does not take the majority away.
 */
export function nextVoterStep(members: Member[], leader: string, listed: EtcdMember[]): VoterStep | undefined {
  const listingOf = ({ etcdId }: Member): EtcdMember | undefined => listed.find(({ ID }) => ID === etcdId);
  const self = members.find(({ name }) => name === leader)!;
  const own = listingOf(self);
  // The founder's id is known only once its etcd runs, and an add whose answer was lost leaves an id that nobody knows.
  for (const member of own ? members.filter((each) => !listingOf(each)) : self.etcdId ? [] : [self]) {
    const found = listed.find(({ peerURLs }) => peerURLs[0] === etcdPeerUrl(member.endpoint));
    if (found) return { action: 'identify', id: found.ID, member };
  }
  // After a recovery, the address of a former member may lead to another group's etcd. Otherwise a removal was cut short.
  if (!own) return self.etcdId && members.some(listingOf) ? { action: 'add', member: self } : undefined;
  if (own.isLearner) return { action: 'promote', id: own.ID };
  const stray = listed.find(({ ID }) => !members.some(({ etcdId }) => etcdId === ID));
  if (stray) return { action: 'remove', id: stray.ID };
  for (const member of members) {
    const listing = listingOf(member);
    if (listing && listing.peerURLs[0] !== etcdPeerUrl(member.endpoint))
      return { action: 'move', id: listing.ID, member };
  }
  const allVote = members.length >= FEWEST_FOR_FAILOVER;
  const misplaced = listed.find((listing) => listing !== own && allVote === Boolean(listing.isLearner));
  // etcd cannot demote a voter, so it is removed, and then added again.
  if (misplaced) return { action: allVote ? 'promote' : 'remove', id: misplaced.ID };
  const absent = members.find((member) => !listingOf(member));
  return absent && { action: 'add', member: absent };
}
