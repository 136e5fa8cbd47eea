import type { Area, ObjectClass } from '../config/object-class.ts';
import type { RequiredRoles, Role } from '../config/roles.ts';
import type { Author, Changeset } from '../store/changes.ts';
import type { Word } from './words.ts';

/** One use of a command, with its words sorted by the command's usage line. */
export interface Call {
  /** The object's name as typed; empty where the usage has no NAME in second place. */
  name: string;
  /** The positional arguments. */
  args: string[];
  /** The same, with their original quoting. */
  words: Word[];
  /** Flags, without their hyphen. */
  flags: Set<string>;
  /** `name=value` words, by lower-case name. */
  options: Record<string, string>;
  author: Author;
  /** Absent for the owner of the data folder. The command is already authorized; this is for filtering what it shows. */
  roles?: readonly Role[];
  /** The caller fetches a backup for itself, and does not want it inside the answer. */
  streams: boolean;
  /** A file on the caller's computer. The engine never opens a path that a command names. */
  readFile: (path: string, namedAt?: string) => Buffer;
  /** Nothing else in its batch depends on it, and its follow-up will run, so it may leave slow work to that. */
  mayDefer: boolean;
  /** It is a step of a large import that does so. */
  isOneOfMany?: boolean;
  /** For slow work. A caller that asks how far the command has got is told what `describe` then says. */
  showProgress: (describe: () => string) => void;
  warn: (message: string, code?: WarningCode) => void;
}

export interface Outcome {
  /** What `--json` prints. Its shape is a promise to scripts. */
  result: unknown;
  /** What a person reads. */
  text: string;
  /** A file for the caller to save; with `secret`, for its owner's eyes only. */
  file?: { path: string; content: string; encoding?: 'base64'; secret?: boolean };
  /** In place of `file`, for a caller that streams: it fetches `url`, and saves that at `path`. */
  download?: { path: string; url: '/api/backup' };
}

/** Slow work, which starts once the command's changeset (or its whole batch) is on disk. Check arguments before it. */
export type FollowUp = () => Promise<Outcome>;

export type Writer = (changeset: Changeset) => Outcome | FollowUp;

export interface Prepared {
  write: Writer;
  /** Always runs last, whether or not `write` was committed. */
  release?(): void;
}

interface Declaration {
  /**
   * The grammar, as help prints it: `zone NAME addRR [-unprotected] OWNER [TTL] TYPE DATA...`. Lower-case words pick
   * the command; `[-flag]` and `[name=VALUE]` may stand anywhere after them; `ATTRIBUTE=VALUE...` takes any names,
   * and `OPTION=VALUE...` numbers too.
   */
  usage: string;
  help: string;
  area: Area;
  /** It takes the roles that read or change this class, in place of those of its area. */
  subject?: ObjectClass;
  /** It takes these roles, whatever its area and subject. */
  roles?: RequiredRoles;
  /**
   * For a group. By default, what reads runs on the member that is asked, and what writes runs on the leader. With `both`,
   * the leader changes the shared attributes, and the member its own.
   */
  runsOn?: 'member' | 'leader' | 'both';
}

export type WriteCommand = Declaration & { write(call: Call, changeset: Changeset): Outcome | FollowUp };

/** A `write` may run more than once before it commits, so it must change nothing except through its changeset. */
export type Command =
  | WriteCommand
  | (Declaration & { read(call: Call): Outcome | FollowUp; revealsSecrets?: true })
  | (Declaration & { prepare(call: Call): Promise<Prepared> });

/** The outcome of a change that has nothing to report but itself. */
export function done(text: string, result: unknown = null): Outcome {
  return { result, text };
}

/** For the warnings that the interface acts on. */
export type WarningCode = 'ends-leases';
