import { rmSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type Cancel, SECOND, every } from '../base/clock.ts';
import { messageOf } from '../base/errors.ts';
import { Mutex } from '../base/mutex.ts';
import { VERSION } from '../base/version.ts';
import type { Close } from '../net/listeners.ts';
import { EtcdClient } from './etcd/client.ts';
import { EtcdProcess, etcdDataFolder } from './etcd/process.ts';
import { keepEtcdSmall } from './etcd/upkeep.ts';
import type { Host } from './host.ts';
import { applyStaleLog } from './log/follower.ts';
import { GroupLog } from './log/group-log.ts';
import { type MemberFile, groupFolder, writeMemberFile } from './member-file.ts';
import type { MemberParts } from './member-parts.ts';
import { PeerConnections } from './peers/connection.ts';
import { type PeerHandler, listenToPeers } from './peers/server.ts';
import { Replica } from './replica.ts';
import type { MemberStatus, Poll, Report } from './reports.ts';
import { etcdClientUrl, isWitness, rosterIn } from './roster.ts';

export interface MemberHooks {
  handle: PeerHandler;
  onRemoved(): void;
  /** This member's address is not the one that the group knows. */
  announceMove(): void;
}

const UPKEEP_MS = 10 * SECOND;

/** All that runs for one member at one address: its etcd, its listener and its replica. */
export class RunningMember implements MemberParts {
  readonly host: Host;
  readonly etcd: EtcdClient;
  readonly peers: PeerConnections;
  readonly replica: Replica;
  file: MemberFile;
  /** As of the leader's last poll. */
  statuses: MemberStatus[] = [];
  isStopped = false;
  readonly #hooks: MemberHooks;
  readonly #ownEtcd: EtcdClient;
  /** Starting, stopping and replacing etcd and the listener take turns. */
  readonly #mutex = new Mutex();
  #process: EtcdProcess | undefined;
  #closeListener: Close | undefined;
  #listenProblem: string | undefined;
  #timers: Cancel[] = [];

  constructor(host: Host, file: MemberFile, hooks: MemberHooks) {
    this.host = host;
    this.file = file;
    this.#hooks = hooks;
    const own = etcdClientUrl(file.endpoint);
    const others = (): string[] =>
      this.file.members.filter(({ name }) => name !== file.name).map(({ endpoint }) => etcdClientUrl(endpoint));
    this.etcd = new EtcdClient(
      host.clock,
      () => file.external?.urls ?? [own, ...others()],
      file.external?.tls ?? file.tls,
    );
    this.#ownEtcd = new EtcdClient(host.clock, () => [own], file.tls);
    this.peers = new PeerConnections(host.clock, file.tls);
    this.replica = new Replica(this, () => hooks.onRemoved());
  }

  /** What is wrong with this member itself. */
  get problem(): string | undefined {
    const { trouble } = this.replica;
    const stalled = trouble && !trouble.isEtcds ? `It cannot follow the group: ${trouble.message}` : undefined;
    return this.host.store.fault ?? this.#listenProblem ?? this.#process?.problem ?? stalled;
  }

  async start(): Promise<void> {
    const { clock } = this.host;
    await this.#listen();
    this.#startEtcd();
    this.replica.start();
    this.#timers = [
      every(clock, SECOND, () => {
        void this.#listen();
        if (this.replica.leader && this.#hasMoved()) this.#hooks.announceMove();
      }),
      // An etcd that fails this is reported by its supervisor, or by the writes that it refuses.
      every(clock, UPKEEP_MS, () => {
        if (this.#process) keepEtcdSmall(this.#ownEtcd, () => this.replica.log.dropEntries()).catch(() => undefined);
      }),
    ];
  }

  /** With `drains`, it first applies whatever its own etcd has that the store lacks. */
  async stop(drains = false): Promise<void> {
    const { replica, host, file } = this;
    if (this.isStopped) return;
    this.isStopped = true;
    for (const cancel of this.#timers) cancel();
    const stopped = replica.stop();
    for (const client of [this.etcd, this.peers]) client[Symbol.dispose]();
    await stopped;
    if (drains && this.#process && replica.key)
      await applyStaleLog(host, new GroupLog(this.#ownEtcd, file.groupId), replica.key).catch(() => undefined);
    this.#ownEtcd[Symbol.dispose]();
    await this.#mutex.take(() => Promise.all([this.#closeListener?.(), this.#process?.stop()]));
  }

  /** For the last member. An etcd cluster of the operator's would otherwise keep the log for ever. */
  async dropLog(): Promise<void> {
    const { external, groupId } = this.file;
    if (!external) return;
    await this.stop();
    using etcd = new EtcdClient(this.host.clock, () => external.urls, external.tls);
    await new GroupLog(etcd, groupId).dropAll().catch(() => undefined);
  }

  amendFile(changes: Partial<MemberFile>): void {
    if (this.isStopped) return;
    this.file = { ...this.file, ...changes };
    try {
      writeMemberFile(this.host.dataDir, this.file);
    } catch (error) {
      this.host.log.error('store.failed', `Could not write down who is in the group: ${messageOf(error)}`);
    }
  }

  answerPoll({ position, members, statuses }: Poll): Report {
    const { host, file } = this;
    // A leader that has been deposed may still poll, with a roster that is out of date.
    if (position >= file.membersAsOf) {
      this.statuses = statuses;
      if (JSON.stringify(members) !== JSON.stringify(file.members)) this.amendFile({ members, membersAsOf: position });
      this.#followEtcdId(members.find(({ name }) => name === file.name)?.etcdId);
    }
    return {
      position: host.store.position,
      version: VERSION,
      time: host.clock.now(),
      machine: host.addresses(),
      servesDhcp: !isWitness(file.name) && host.servesDhcp(),
      problem: this.problem,
    };
  }

  /** The leader's polls do not reach a member at a wrong address, so the roster in the log counts too. */
  #hasMoved(): boolean {
    const { host, file } = this;
    const logged = host.isReloading ? [] : (rosterIn(host.store)?.members ?? []);
    return [...file.members, ...logged].some(
      ({ name, endpoint }) => name === file.name && !isDeepStrictEqual(endpoint, file.endpoint),
    );
  }

  /** An etcd that was removed from the cluster and added again has to start with no data. */
  #followEtcdId(etcdId: string | undefined): void {
    if (etcdId === undefined || etcdId === this.file.etcdId) return;
    if (this.file.etcdId === undefined) return this.amendFile({ etcdId });
    this.#mutex
      .take(async () => {
        if (this.isStopped || etcdId === this.file.etcdId) return;
        await this.#process?.stop();
        rmSync(etcdDataFolder(groupFolder(this.host.dataDir)), { recursive: true, force: true });
        this.amendFile({ etcdId });
        this.#startEtcd();
      })
      .catch((error: unknown) => this.host.log.fault('Replacing the data of etcd', error));
  }

  #startEtcd(): void {
    const { clock, log, dataDir } = this.host;
    if (!this.file.external) this.#process = new EtcdProcess(clock, log, groupFolder(dataDir), () => this.file);
  }

  /** The address may be gone for now, and the member can still follow without it. */
  #listen(): Promise<void> {
    return this.#mutex.take(async () => {
      if (this.isStopped || this.#closeListener) return;
      try {
        this.#closeListener = await listenToPeers(this.file.endpoint, this.file.tls, this.host.log, this.#hooks.handle);
        this.#listenProblem = undefined;
      } catch (error) {
        this.#listenProblem = `${messageOf(error)} If this member has a new address, run "ha move ADDR".`;
      }
    });
  }
}
