import type { Name } from '../wire/dns/names.ts';

/** Which part of the system made a change. */
export type Source = 'operator' | 'import' | 'update' | 'dhcp' | 'scavenger' | 'system';

export interface Author {
  source: Source;
  /** The administrator, the sender's address and key, or the lease. */
  name: string;
  /** A command that is given to a follower runs twice: on the leader for the `shared` attributes, and then there for its `own`. */
  attributes?: 'shared' | 'own';
}

export interface StoredRecord {
  /** Lower case. */
  owner: Name;
  type: number;
  data: Buffer;
  ttl: number;
  /** The same for every record of a name. */
  protected: boolean;
  source: Source;
  writer: string;
  /** The TSIG key that signed the update. */
  key: Name | null;
  written: number;
  /** When the record was last created or refreshed, for scavenging. */
  stamp: number | null;
}

/** One step in a zone's history. */
export interface ZoneDelta {
  zone: number;
  /** Present if a query could tell the difference. The SOA is among the records only if more than its serial changed. */
  serials?: [from: number, to: number, top: Name];
  removed: StoredRecord[];
  added: StoredRecord[];
  /** Records whose protection or time stamp changed, which no query or secondary can see. */
  marked: StoredRecord[];
}

/**
 * `audit` has what administrators changed. `zones` has every zone delta, for IXFR and the histories of names. `undo` has
 * what scavenging removed. `leases` has the steps that `lease explain` shows.
 */
export type JournalName = 'audit' | 'zones' | 'undo' | 'leases';

/** Names a family of JSON documents, and carries their type. Changing a released type needs a migration. */
export interface DocumentKind<Value> {
  readonly name: string;
  /** The journal that records its changes. Most kinds have no history, and need none. */
  readonly journal?: JournalName;
  /** What belongs to this machine alone, and so is in no commit: the whole document, or some of its fields. */
  readonly local?: true | readonly string[];
  readonly valueType?: Value;
}

/** Every kind that has been declared to belong, whole or in part, to one machine. */
export const LOCAL_KINDS = new Map<string, true | readonly string[]>();

export function documentKind<Value>(
  name: string,
  traits?: Pick<DocumentKind<Value>, 'journal' | 'local'>,
): DocumentKind<Value> {
  if (traits?.local) LOCAL_KINDS.set(name, traits.local);
  return { name, ...traits };
}

export type SignatureRow = [expires: number, fingerprint: number, rcode: number];

/** One step in the history of who had an address (`name` is null) or a name for it. It takes the changeset's time. */
export type PeriodChange =
  /** Nothing happens if a period is already open. */
  | { step: 'begin'; address: string; name: Name | null; client: string; mac: string | null; host: string | null }
  | { step: 'end'; address: string; name: Name | null; reason?: string; noLaterThan?: number }
  /** Ends the name's period unless it is this client's. */
  | { step: 'pass-on'; address: string; name: Name; client: string }
  /** Drops some periods that ended before that time, or are too many. */
  | { step: 'trim'; before: number };

export type Change =
  | { type: 'document'; kind: string; key: string; value: unknown }
  | { type: 'zone' | 'staged'; delta: ZoneDelta }
  | { type: 'note'; kind: string; subject: string; value: unknown };

/** Changes that reach the disk together or not at all. Reads inside a changeset see its own earlier changes. */
export interface Changeset {
  readonly at: number;
  readonly author: Author;
  /** Writes a document, or deletes it when `value` is undefined. */
  put<Value>(kind: DocumentKind<Value>, key: string, value: Value | undefined): void;
  changeZone(delta: ZoneDelta, author?: Author): void;
  /** Changes a zone that is not served, one being imported or emptied. That has no readers, so no journal has it. */
  stageZone(delta: ZoneDelta): void;
  /** Remembers a signed update, against replay. */
  addSignature(signature: SignatureRow): void;
  /** Changes the lease history, and says whether that made a difference. */
  changePeriods(change: PeriodChange): boolean;
  /** Adds a fact to its kind's journal without changing any state, for histories. */
  note<Value>(kind: DocumentKind<Value>, subject: string, value: Value): void;
  /** Undoes a change made in memory, should the changeset not reach the disk. These run last first. */
  onRollback(undo: () => void): void;
  /** Runs once the changeset is on disk, before its promise resolves. */
  onCommit(effect: () => void): void;
}
