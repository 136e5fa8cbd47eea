import { SECOND } from '../base/clock.ts';
import { UserError } from '../base/errors.ts';
import type { Command } from '../command/command.ts';
import type { BatchAnswer, Caller, CommandInput, Runner } from '../command/runner.ts';
import { wordsOf } from '../command/words.ts';
import type { Role } from '../config/roles.ts';
import { authorizeCommand } from '../roles/permissions.ts';
import type { Author } from '../store/changes.ts';
import { NotLeader } from '../store/group-commit.ts';
import type { Membership } from './membership.ts';

/** A batch on its way to the leader. Files are in base64. */
interface PassedBatch {
  inputs: CommandInput[];
  author: Author;
  roles?: readonly Role[];
  files: Record<string, string>;
  streams?: boolean;
  dryRun: boolean;
}

/** Generous guesses at how long a changeset keeps the leader from sending heartbeats. */
const MS_PER = { line: 2, byte: 1 / 1000, lease: 1 / 100 };
const WORTH_ANNOUNCING_MS = SECOND / 2;

/** Sends each batch of commands to the member of the group where it belongs. */
export class CommandRouter {
  readonly #membership: Membership;
  readonly #runner: Runner;
  readonly #leases: () => number;
  readonly #askLeader: (batch: PassedBatch) => Promise<BatchAnswer>;

  constructor(membership: Membership, runner: Runner, leases: () => number) {
    this.#membership = membership;
    this.#runner = runner;
    this.#leases = leases;
    const run = (batch: PassedBatch, member: string): Promise<BatchAnswer> => this.#runPassed(batch, member);
    this.#askLeader = membership.onLeader('commands', run, { isSlow: true, untilApplied: true });
  }

  async route(inputs: CommandInput[], caller: Caller, dryRun: boolean): Promise<BatchAnswer> {
    const membership = this.#membership;
    if (!membership.isMember) return this.#runner.runHere(inputs, caller, dryRun);
    using _announced = await this.#announce(msToRead(inputs));
    const commands = this.#commandsOf(inputs, caller);
    // A line that is wrong or forbidden gets its error there, before anything is run.
    if (!commands) return this.#runner.runHere(inputs, { ...caller, isLocal: true }, dryRun);
    const changing = commands.filter((command) => command && !('read' in command)) as Command[];
    const asksLeader = commands.some((command) => command?.runsOn === 'leader') && membership.member?.replica.leader;
    if (!(asksLeader && !membership.isWitness) && changing.every(({ runsOn }) => runsOn)) {
      const answer = await this.#runner.runHere(inputs, { ...caller, isLocal: true }, dryRun);
      if (answer.ok || answer.code !== 'shared') return answer;
    }
    if (membership.isWitness)
      return { ok: false, error: 'This member is a witness, and holds none of the group’s data. Ask another member.' };
    if (membership.isLeader) return this.#runAsLeader(inputs, caller, dryRun);
    const line = commands.findIndex((command) => command?.runsOn === 'member') + 1;
    if (line > 0)
      return {
        ok: false,
        line,
        error: 'This command is for one member, so it cannot share a batch with changes to the group.',
      };
    const answer = await this.#pass(inputs, caller, dryRun);
    if (!answer.ok) return answer;
    // The leader has left out the attributes that belong to this member.
    const own = commands.flatMap((command, index) => (command?.runsOn === 'both' ? index : []));
    if (own.length === 0 || dryRun) return answer;
    const isOwn = new Set(own);
    const local = await this.#runner.runHere(
      inputs.map((input, index) => (isOwn.has(index) ? input : '')),
      { ...caller, author: { ...caller.author, attributes: 'own' }, isLocal: true },
      false,
    );
    if (!local.ok) return { ...local, applied: true };
    const places = commands.flatMap((command, index) => (command ? index : []));
    return {
      ok: true,
      answers: answer.answers.map((each, place) => local.answers[own.indexOf(places[place])] ?? each),
    };
  }

  /** One for each line, undefined for a blank one. It is undefined itself if a line is wrong or forbidden. */
  #commandsOf(inputs: CommandInput[], caller: Caller): (Command | undefined)[] | undefined {
    try {
      return inputs.map(wordsOf).map((words) => {
        const command = words.length > 0 ? this.#runner.grammar.parse(words).command : undefined;
        if (command) caller.authorize?.(command);
        return command;
      });
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }

  async #pass(
    inputs: CommandInput[],
    { author, roles, files = {}, streams }: Caller,
    dryRun: boolean,
  ): Promise<BatchAnswer> {
    const encoded = Object.entries(files).map(([path, content]) => [path, content.toString('base64')] as const);
    try {
      return await this.#askLeader({ inputs, author, roles, files: Object.fromEntries(encoded), streams, dryRun });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ok: false, error: error.message, code: error instanceof NotLeader ? 'not-leader' : undefined };
    }
  }

  async #runPassed(
    { inputs, author, roles, files, streams, dryRun }: PassedBatch,
    member: string,
  ): Promise<BatchAnswer> {
    const decoded = Object.entries(files).map(([path, content]) => [path, Buffer.from(content, 'base64')] as const);
    const caller: Caller = {
      author: { ...author, name: `${author.name} on ${member}`, attributes: 'shared' },
      roles,
      files: Object.fromEntries(decoded),
      streams,
      authorize: roles && ((command) => authorizeCommand(roles, command)),
    };
    const answer = await this.#runAsLeader(inputs, caller, dryRun);
    if (!answer.ok && answer.code === 'not-leader' && !answer.applied) throw new NotLeader(answer.error);
    return answer;
  }

  async #runAsLeader(inputs: CommandInput[], caller: Caller, dryRun: boolean): Promise<BatchAnswer> {
    const fileBytes = Object.values(caller.files ?? {}).reduce((sum, { length }) => sum + length, 0);
    const ms = msToRead(inputs) + fileBytes * MS_PER.byte + this.#leases() * MS_PER.lease;
    using _announced = await this.#announce(ms);
    return await this.#runner.runHere(inputs, caller, dryRun);
  }

  #announce(ms: number): Promise<Disposable> | undefined {
    const leadership = this.#membership.member?.replica.leadership;
    return ms > WORTH_ANNOUNCING_MS ? leadership?.expectSlowWork(Math.round(ms)) : undefined;
  }
}

function msToRead(inputs: CommandInput[]): number {
  return inputs.reduce((sum, input) => sum + MS_PER.line + String(input).length * MS_PER.byte, 0);
}
