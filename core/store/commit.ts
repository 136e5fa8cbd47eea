import type { Author, DocumentKind, PeriodChange, SignatureRow } from './changes.ts';

/** It rises whenever a store of the version before could not replay a commit. */
export const COMMIT_VERSION = 1;

/** One write, as plain JSON. Documents and deltas are the text that is stored. */
export type CommitWrite =
  | { type: 'put' | 'note'; kind: DocumentKind<unknown>; key: string; json: string | null }
  | { type: 'zone'; zone: number; delta: string; author: Author }
  | { type: 'stage'; zone: number; delta: string }
  | { type: 'signature'; signature: SignatureRow }
  | { type: 'periods'; change: PeriodChange };

/** Everything that one transaction wrote, except what belongs to its machine. It holds secrets. */
export interface Commit {
  version: number;
  /** One more than that of the commit before. */
  position: number;
  changesets: { at: number; author: Author; writes: CommitWrite[] }[];
}

/** Where a group's commits are put in order. A store commits nothing that its log has not taken. */
export interface CommitLog {
  /** Why this store may not change shared data now, if it may not. */
  refusal(): string | undefined;
  /**
   * Resolves once the commit is safe in the log. With no commit, it resolves once this store is known to be still the
   * group's writer. If it rejects, the commit may be in the log or not.
   */
  append(commit: Commit | undefined): Promise<void>;
}

/** All that replication needs of a store. Two stores that start equal, and see the same commits, stay equal. */
export interface Replicable {
  /** That of the last commit made or replayed. It is stored in the same transaction. */
  readonly position: number;
  /** With no log, the store builds no commits. */
  commitLog: CommitLog | undefined;
  /** Applies another store's commit, all or nothing. One that was already applied is passed over. */
  replay(commit: Commit): Promise<void>;
}
