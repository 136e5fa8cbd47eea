import { createInterface } from 'node:readline';
import { systemClock } from '../base/clock.ts';
import { quote, UserError } from '../base/errors.ts';
import { count } from '../base/text.ts';
import type { Answer, BatchAnswer, CommandInput, Failure, Success } from '../command/runner.ts';
import { Attachments } from './attachments.ts';
import { saveBackup } from './backup-file.ts';
import { writeUserFile } from './files.ts';
import { boundedLines, readBatch } from './input-lines.ts';
import { type FileUse, namesFile, zoneFilesOf } from './named-files.ts';
import { ProgressDisplay, withProgress } from './progress.ts';

type CommandPath = '/api/command' | '/api/batch';

export interface Client {
  /** A remote engine is not trusted with this computer's files. */
  readonly isRemote: boolean;
  post<Reply>(path: CommandPath, body: object, files: Map<string, Buffer>): Promise<Reply>;
  /** How far the command that was sent with this token has got. */
  progress(token: string): Promise<string | null>;
  /** A new backup, as it arrives. Throws UserError. */
  backup(): AsyncIterable<Buffer>;
  close(): void;
}

/** Sends commands to the engine and prints its answers. Each method says whether all went well. */
export class Session implements Disposable {
  readonly #client: Client;
  readonly #json: boolean;

  constructor(client: Client, json: boolean) {
    this.#client = client;
    this.#json = json;
  }

  async run(line: CommandInput): Promise<boolean> {
    const answer = await this.#send<Answer>('/api/command', { line }, [line]);
    return printAnswer(answer.ok ? await this.#saveFile(answer, [line]) : answer, this.#json);
  }

  async batch(path: string): Promise<boolean> {
    const doubts: string[] = [];
    const lines = readBatch(path, (doubt) => doubts.push(doubt));
    const answer = await this.#send<BatchAnswer>('/api/batch', { lines }, lines);
    if (!answer.ok) {
      const fate = answer.applied ? 'The changes were applied.' : 'Nothing was applied.';
      return printAnswer(
        {
          ok: false,
          error: `${path}${answer.line ? ` line ${answer.line}` : ''}: ${answer.error}${answer.line ? `\n${fate}` : ''}${doubts.map((doubt) => `\n${doubt}`).join('')}`,
        },
        this.#json,
      );
    }
    const answers: Answer[] = [];
    for (const each of answer.answers) answers.push(await this.#saveFile(each, lines));
    const failure = answers.find((each) => !each.ok);
    const good = answers.filter((each) => each.ok);
    const text = good
      .map((each) => each.text)
      .filter(Boolean)
      .join('\n');
    const warnings = [...doubts, ...good.flatMap((each) => each.warnings)];
    return printAnswer(failure ?? { ok: true, result: good.map(({ result }) => result), text, warnings }, this.#json);
  }

  /** Answers each line of standard input as it arrives. */
  async converse(): Promise<boolean> {
    const isTerminal = process.stdin.isTTY === true;
    const lines = createInterface({
      input: isTerminal ? process.stdin : process.stdin.pipe(boundedLines()),
      output: isTerminal ? process.stderr : undefined,
      prompt: 'nameplate> ',
      crlfDelay: Infinity,
    });
    let closed = false;
    lines.once('close', () => (closed = true));
    const prompt = (): void => void (isTerminal && !closed && lines.prompt());
    let allWell = true;
    prompt();
    try {
      for await (const line of lines) {
        const bare = line.replace(/^\s*(nrcmd>|nameplate>)?/i, '').trim();
        if (/^(exit|quit)$/i.test(bare)) break;
        if (bare !== '' && !bare.startsWith('#') && !(await this.run(bare))) allWell = false;
        prompt();
      }
    } finally {
      lines.close();
      process.stdin.destroy();
    }
    return allWell;
  }

  [Symbol.dispose](): void {
    this.#client.close();
  }

  /** The engine opens no path itself. It names the files that it needs, and the request goes again with them. */
  async #send<Reply extends Answer | BatchAnswer>(
    path: CommandPath,
    body: object,
    lines: CommandInput[],
  ): Promise<Reply | Failure> {
    const attachments = new Attachments();
    const askProgress = (token: string): Promise<string | null> =>
      this.#client.progress(token).then((text) => text && printable(text));
    using display = this.#json ? undefined : new ProgressDisplay(systemClock, askProgress);
    let asked: Failure | undefined;
    try {
      // Each time round, the engine would import every earlier zone again.
      attachments.addIfReadable(zoneFilesOf(lines));
      for (;;) {
        const reply = await this.#client.post<Reply>(
          path,
          { ...body, stream: true, progress: display?.token },
          attachments.files,
        );
        if (reply.ok || reply.needsFile === undefined || attachments.files.has(reply.needsFile)) return reply;
        asked = reply;
        const refusal = this.#refusalOfFile(lines, 'read', reply.needsFile);
        if (refusal) throw new UserError(refusal);
        attachments.add(reply.needsFile);
        if (!this.#client.isRemote) attachments.addIfReadable(reply.alsoNeeds ?? []);
        asked = undefined;
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ok: false, error: (asked?.neededAt ? `${asked.neededAt}: ` : '') + error.message, line: asked?.line };
    }
  }

  async #saveFile(answer: Success, lines: CommandInput[]): Promise<Answer> {
    const { file, download } = answer;
    const path = (download ?? file)?.path;
    if (path === undefined) return answer;
    try {
      const refusal = this.#refusalOfFile(lines, 'write', path);
      if (refusal) throw new UserError(refusal);
      if (file && !file.encoding) {
        writeUserFile(path, file.content, file.secret ? 0o600 : undefined);
        return answer;
      }
      // An older engine takes no notice of `stream`, and puts the backup in its answer.
      const bytes = await saveBackup(path, file ? [Buffer.from(file.content, file.encoding)] : this.#backup());
      return { ...answer, result: { file: path, bytes }, text: `Wrote ${count(bytes, 'byte')} to ${path}` };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ok: false, error: error.message };
    }
  }

  #backup(): AsyncIterable<Buffer> {
    return this.#json ? this.#client.backup() : withProgress(systemClock, 'Backing up', this.#client.backup());
  }

  #refusalOfFile(lines: CommandInput[], use: FileUse, path: string): string | undefined {
    if (!this.#client.isRemote || namesFile(lines, use, path)) return undefined;
    return `Refused to ${use} ${quote(path)}: a remote Nameplate gets only the files that the command itself names`;
  }
}

export function printAnswer(answer: Answer, json: boolean): boolean {
  if (json) {
    const warnings = answer.ok && answer.warnings.length > 0 ? answer.warnings : undefined;
    console.log(
      JSON.stringify(
        answer.ok ? { ok: true, result: answer.result ?? null, warnings } : { ok: false, error: answer.error },
      ),
    );
  } else if (answer.ok) {
    if (answer.text !== '') console.log(printable(answer.text));
    for (const warning of answer.warnings) console.error(`Warning: ${printable(warning)}`);
  } else console.error(`Error: ${printable(answer.error)}`);
  return answer.ok;
}

/** Text from the network must not be able to drive the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '?');
}
