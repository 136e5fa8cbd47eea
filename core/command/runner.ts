import { UserError, messageOf } from '../base/errors.ts';
import { Mutex } from '../base/mutex.ts';
import type { Administrator, Role } from '../config/roles.ts';
import type { Binding, Listeners } from '../net/listeners.ts';
import type { Author, Changeset } from '../store/changes.ts';
import { NotLeader } from '../store/group-commit.ts';
import type { Log } from '../store/log.ts';
import { SharedChange } from '../store/open-changeset.ts';
import type { Store } from '../store/store.ts';
import type { Call, Command, FollowUp, Outcome, WarningCode, Writer } from './command.ts';
import type { Grammar } from './grammar.ts';
import { FileNeeded } from './needed-files.ts';
import { type Word, wordsOf } from './words.ts';

/** A line of text, or words that are already split. */
export type CommandInput = string | string[];

export interface Caller {
  author: Author;
  /** Absent for the owner of the data folder, who may do anything. */
  roles?: readonly Role[];
  /** The files that came with the request, by the path that the command uses. */
  files?: Record<string, Buffer>;
  /** It fetches a backup for itself, and does not want it inside the answer. */
  streams?: boolean;
  /** The batch may change only what belongs to this member of a group. */
  isLocal?: boolean;
  showProgress?: Call['showProgress'];
  /** Throws UserError if the caller may not use the command. */
  authorize?(command: Command): void;
}

export interface Success extends Outcome {
  ok: true;
  warnings: string[];
  /** The one of them that says how many leases the command ends. */
  endsLeases?: string;
}

export interface Failure {
  ok: false;
  error: string;
  attribute?: string;
  /** The error without what a form shows anyway, such as the attribute's name. */
  brief?: string;
  /** The command needs this file: send the request again with it. */
  needsFile?: string;
  /** The file and line that name the needed file, where the command itself does not. */
  neededAt?: string;
  /** More files that it will probably need. Sending them too saves a request for each. */
  alsoNeeds?: string[];
  /** The changes were committed, and it was slow work after them that failed. */
  applied?: true;
  /** In a group: `not-leader` if nothing was run for want of a leader, `shared` if a local batch was not local. */
  code?: 'not-leader' | 'shared';
  /** In a batch, the line at fault, from 1. */
  line?: number;
}

export type Answer = Success | Failure;
export type BatchAnswer = { ok: true; answers: Success[] } | Failure;

/** Thrown to roll a changeset back on purpose. */
class Rollback extends Error {
  /** Present when sockets must be opened before the changeset may commit. */
  bindings?: Binding[];
}

type Write = (work: (changeset: Changeset) => void) => Promise<void>;

interface Step {
  line: number;
  warnings: { message: string; code?: WarningCode }[];
  /** How many warnings came from preparing, which happens only once. */
  preparedWarnings: number;
  run: Writer | (() => Outcome | FollowUp);
  changes: boolean;
  release?: () => void;
  outcome?: Outcome | FollowUp;
}

/** Runs commands. All the lines of a batch share one changeset, so they apply together or not at all. */
export class Runner {
  readonly grammar: Grammar;
  /** Commands that change things take turns, since each may open and close sockets. */
  readonly mutex = new Mutex();
  /** Takes the place of `runHere` for a member of a group. */
  route: Runner['runHere'] | undefined;
  readonly #context: { store: Store; log: Log };
  readonly #listeners: Listeners;
  readonly #bindings: () => Binding[];

  constructor(context: { store: Store; log: Log }, grammar: Grammar, listeners: Listeners, bindings: () => Binding[]) {
    this.grammar = grammar;
    this.#context = context;
    this.#listeners = listeners;
    this.#bindings = bindings;
  }

  async run(input: CommandInput, caller: Caller): Promise<Answer> {
    const answer = await this.batch([input], caller);
    if (!answer.ok) return { ...answer, line: undefined };
    return answer.answers.at(0) ?? { ok: true, result: null, text: '', warnings: [] };
  }

  /** With `dryRun`, the lines are checked and then undone, and slow follow-ups are left out. */
  batch(inputs: CommandInput[], caller: Caller, dryRun = false): Promise<BatchAnswer> {
    return this.route?.(inputs, caller, dryRun) ?? this.runHere(inputs, caller, dryRun);
  }

  async runHere(inputs: CommandInput[], caller: Caller, dryRun: boolean): Promise<BatchAnswer> {
    const { store } = this.#context;
    // The roles go with the author into every changeset, those of a preview or a follow-up too.
    const author: Administrator = { ...caller.author, roles: caller.roles };
    const last = inputs.findLastIndex((input) => String(input).trim() !== '');
    const steps: Step[] = [];
    const progress: Pick<Failure, 'line' | 'applied'> = {};
    try {
      for (const [index, input] of inputs.entries()) {
        progress.line = index + 1;
        const words = wordsOf(input);
        if (words.length > 0)
          steps.push(await this.#prepare(words, index + 1, { ...caller, author }, !dryRun && index === last));
      }
      const runSteps = (changeset?: Changeset): void => {
        for (const step of steps) {
          progress.line = step.line;
          step.warnings.length = step.preparedWarnings;
          step.outcome = step.run(changeset!);
        }
        progress.line = undefined;
      };
      const write: Write = (work) => (caller.isLocal ? store.writeLocal(author, work) : store.write(author, work));
      if (steps.some((step) => step.changes)) await this.mutex.take(() => this.#commit(write, runSteps, dryRun));
      else await store.settled().then(() => runSteps());
      if (!dryRun) progress.applied = true;
      const answers: Success[] = [];
      for (const { line, outcome, warnings } of steps) {
        progress.line = line;
        const finished =
          typeof outcome !== 'function' ? outcome! : dryRun ? { result: null, text: '' } : await outcome();
        const endsLeases = warnings.find(({ code }) => code === 'ends-leases')?.message;
        answers.push({ ok: true, ...finished, warnings: warnings.map(({ message }) => message), endsLeases });
      }
      return { ok: true, answers };
    } catch (error) {
      return { ...this.#describe(error), ...progress };
    } finally {
      for (const step of steps) step.release?.();
    }
  }

  async #prepare(words: Word[], line: number, caller: Caller, mayDefer: boolean): Promise<Step> {
    const { command, ...parsed } = this.grammar.parse(words);
    caller.authorize?.(command);
    const warnings: Step['warnings'] = [];
    const call: Call = {
      ...parsed,
      author: caller.author,
      roles: caller.roles,
      streams: caller.streams ?? false,
      mayDefer,
      showProgress: (describe) => caller.showProgress?.(describe),
      warn: (message, code) => void warnings.push({ message, code }),
      readFile(path, namedAt) {
        if (!caller.files || !Object.hasOwn(caller.files, path)) throw Object.assign(new FileNeeded(path), { namedAt });
        return caller.files[path];
      },
    };
    const step = { line, warnings, preparedWarnings: 0, changes: true };
    if ('read' in command) return { ...step, changes: false, run: () => command.read(call) };
    if ('write' in command) return { ...step, run: (changeset: Changeset) => command.write(call, changeset) };
    const prepared = await command.prepare(call);
    return { ...step, preparedWarnings: warnings.length, run: prepared.write, release: () => prepared.release?.() };
  }

  /** A change that needs a new socket is kept only if the socket opens, so the first try finds out which are needed. */
  async #commit(write: Write, runSteps: (changeset: Changeset) => void, dryRun: boolean): Promise<void> {
    try {
      await write((changeset) => {
        const before = new Set(this.#bindings().map(({ key }) => key));
        runSteps(changeset);
        if (dryRun) throw new Rollback();
        const bindings = this.#bindings();
        if (bindings.some(({ key }) => !before.has(key))) throw Object.assign(new Rollback(), { bindings });
      });
    } catch (error) {
      if (!(error instanceof Rollback)) throw error;
      if (!error.bindings) return;
      try {
        await this.#listeners.prepare(error.bindings);
        await write(runSteps);
      } catch (failure) {
        await this.#listeners.reconcile(this.#bindings());
        throw failure;
      }
    }
    await this.#listeners.reconcile(this.#bindings());
  }

  #describe(error: unknown): Failure {
    if (error instanceof NotLeader) return { ok: false, error: error.message, code: 'not-leader' };
    if (error instanceof SharedChange) return { ok: false, error: error.message, code: 'shared' };
    if (error instanceof UserError)
      return { ok: false, error: error.message, attribute: error.attribute, brief: error.brief };
    if (error instanceof FileNeeded) {
      return {
        ok: false,
        error: `The file ${error.message} was not sent with the command`,
        needsFile: error.message,
        neededAt: error.namedAt,
        alsoNeeds: error.others,
      };
    }
    this.#context.log.fault('A command', error);
    return { ok: false, error: `Internal error: ${messageOf(error)}. The log has the details.` };
  }
}
