import type { EtcdClient } from './etcd/client.ts';
import type { Host } from './host.ts';
import type { MemberFile } from './member-file.ts';
import type { PeerConnections } from './peers/connection.ts';
import type { Poll, Report } from './reports.ts';

/** What the parts of a running member share. */
export interface MemberParts {
  readonly host: Host;
  readonly file: MemberFile;
  readonly etcd: EtcdClient;
  readonly peers: PeerConnections;
  /** Changes the file, on disk too. */
  amendFile(changes: Partial<MemberFile>): void;
  /** Takes in what the leader says, and answers it. The leader polls itself in this way. */
  answerPoll(poll: Poll): Report;
}
