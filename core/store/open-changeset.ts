import { isDeepStrictEqual } from 'node:util';
import { UserError } from '../base/errors.ts';
import type { Author, Change, Changeset, DocumentKind, PeriodChange, SignatureRow, ZoneDelta } from './changes.ts';
import type { CommitWrite } from './commit.ts';
import type { Documents } from './documents.ts';
import type { Journal } from './journal.ts';
import type { LeaseHistory } from './lease-history.ts';
import type { Records } from './records.ts';
import type { Signatures } from './signatures.ts';
import { JOURNALS_OF_DELTA, type Origin, ZONE_ENTRY, decodeDelta, encodeDelta } from './zone-journal.ts';

export interface Tables {
  documents: Documents;
  records: Records;
  signatures: Signatures;
  leaseHistory: LeaseHistory;
  journal: Journal;
}

/** A changeset that was to be this machine's alone has changed what its whole group shares. */
export class SharedChange extends UserError {
  constructor() {
    super('That changes both this member and the whole group. Give each part a command of its own.');
  }
}

type Fields = Record<string, unknown>;

/** A changeset inside the open transaction. Every write to the tables passes through here. */
export class OpenChangeset implements Changeset {
  readonly at: number;
  readonly author: Author;
  readonly changes: Change[] = [];
  readonly effects: (() => void)[] = [];
  /** Collected only in a store that is replicated. */
  writes: CommitWrite[] | undefined;
  #isLocal = false;
  readonly #undos: (() => void)[] = [];
  readonly #tables: Tables;
  /** The number of its first journal entry. */
  readonly #first: number;

  constructor(author: Author, at: number, tables: Tables) {
    this.author = author;
    this.at = at;
    this.#tables = tables;
    this.#first = tables.journal.head + 1;
  }

  /** From now on `writes` holds only what would change shared data, and nothing goes into a journal. */
  keepLocal(): void {
    this.#isLocal = true;
    this.writes = [];
  }

  put<Value>(kind: DocumentKind<Value>, key: string, value: Value | undefined): void {
    const { local } = kind;
    const json = value === undefined ? null : JSON.stringify(value);
    const changed = local && this.writes && this.#partsChanged(kind, key, value);
    if (changed?.own && this.author.attributes === 'shared')
      throw new UserError('That changes settings of one member, so run it on the leader, or set those by themselves.');
    this.#tables.documents.write(kind.name, key, json);
    this.#record(kind, key, json);
    this.changes.push({ type: 'document', kind: kind.name, key, value });
    if (!this.writes || local === true || (this.#isLocal && changed?.shared === false)) return;
    const shared = local && value ? JSON.stringify(pick(value, (field) => !local.includes(field))) : json;
    this.writes.push({ type: 'put', kind, key, json: shared });
  }

  changeZone(delta: ZoneDelta, author: Author = this.author): void {
    const { records, journal } = this.#tables;
    const { zone, serials } = delta;
    records.apply(delta);
    if (serials) this.onRollback(records.serials.set(zone, serials[2], serials[1]));
    const value = encodeDelta(delta, this.#originOf(author));
    const entry = { kind: ZONE_ENTRY, subject: String(zone), serial: serials?.[0], value };
    journal.append(JOURNALS_OF_DELTA[author.source], this.#first, this.at, author, entry);
    this.changes.push({ type: 'zone', delta });
    this.writes?.push({ type: 'zone', zone, delta: value, author: { source: author.source, name: author.name } });
  }

  stageZone(delta: ZoneDelta): void {
    this.#tables.records.apply(delta);
    this.changes.push({ type: 'staged', delta });
    this.writes?.push({ type: 'stage', zone: delta.zone, delta: encodeDelta(delta, this.#originOf(this.author)) });
  }

  addSignature(signature: SignatureRow): void {
    this.#tables.signatures.add(...signature);
    this.writes?.push({ type: 'signature', signature });
  }

  changePeriods(change: PeriodChange): boolean {
    const hasChanged = this.#tables.leaseHistory.apply(change, this.at) > 0;
    if (hasChanged) this.writes?.push({ type: 'periods', change });
    return hasChanged;
  }

  note<Value>(kind: DocumentKind<Value>, subject: string, value: Value): void {
    if (this.#isLocal) return;
    const json = JSON.stringify(value);
    this.#record(kind, subject, json);
    this.changes.push({ type: 'note', kind: kind.name, subject, value });
    this.writes?.push({ type: 'note', kind, key: subject, json });
  }

  /** Makes a write of another store's. For a document it returns what is now stored, with this machine's own fields. */
  replay(write: CommitWrite): unknown {
    switch (write.type) {
      case 'put': {
        const { kind, key, json } = write;
        const local = typeof kind.local === 'object' ? kind.local : undefined;
        const own = local && pick(this.#tables.documents.get(kind, key) ?? {}, (field) => local.includes(field));
        const value: unknown =
          json === null ? undefined : own ? { ...(JSON.parse(json) as Fields), ...own } : JSON.parse(json);
        this.put(kind, key, value);
        return value;
      }
      case 'note':
        return this.note(write.kind, write.key, JSON.parse(write.json!));
      case 'zone':
        return this.changeZone(this.#deltaOf(write, write.author), write.author);
      case 'stage':
        return this.stageZone(this.#deltaOf(write, this.author));
      case 'signature':
        return this.addSignature(write.signature);
      case 'periods':
        return void this.changePeriods(write.change);
      default:
        throw new Error('The commit has a write of an unknown type');
    }
  }

  onRollback(undo: () => void): void {
    this.#undos.push(undo);
  }

  onCommit(effect: () => void): void {
    this.effects.push(effect);
  }

  rollBack(): void {
    this.#tables.journal.head = this.#first - 1;
    for (const undo of this.#undos.reverse()) undo();
  }

  #partsChanged(kind: DocumentKind<unknown>, key: string, value: unknown): { own: boolean; shared: boolean } {
    const { local } = kind;
    const differs = (isOwn: boolean): boolean => {
      const [before, after] = [this.#tables.documents.get(kind, key), value].map((document) =>
        pick(document ?? {}, (field) => (local === true || local!.includes(field)) === isOwn),
      );
      return !isDeepStrictEqual(before, after);
    };
    return { own: differs(true), shared: differs(false) };
  }

  #originOf({ source, name }: Author): Origin {
    return { at: this.at, source, author: name };
  }

  #deltaOf({ zone, delta }: { zone: number; delta: string }, author: Author): ZoneDelta {
    return decodeDelta({ ...this.#originOf(author), subject: String(zone), value: delta });
  }

  #record({ name: kind, journal }: DocumentKind<unknown>, subject: string, value: string | null): void {
    if (journal && !this.#isLocal)
      this.#tables.journal.append([journal], this.#first, this.at, this.author, { kind, subject, value });
  }
}

function pick(document: object, isPicked: (field: string) => boolean): Fields {
  return Object.fromEntries(Object.entries(document).filter(([field]) => isPicked(field)));
}
