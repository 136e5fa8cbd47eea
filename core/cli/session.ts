import { createInterface } from 'node:readline';
import { EngineClient } from '../api/client.ts';
import { UserError } from '../base/errors.ts';
import type { Answer, BatchAnswer, CommandInput, Failure, Success } from '../command/runner.ts';
import { decodeText } from '../wire/text.ts';
import { MAX_FILE_BYTES, readUserFile, writeUserFile } from './files.ts';

/** Sends commands to the engine and prints its answers. Each method says whether all went well. */
export class Session implements Disposable {
  readonly #client: EngineClient;
  readonly #json: boolean;

  constructor(dataDir: string, json: boolean) {
    this.#client = new EngineClient(dataDir);
    this.#json = json;
  }

  async run(line: CommandInput): Promise<boolean> {
    const answer = await this.#send<Answer>('/api/command', { line });
    return printAnswer(answer.ok ? saveFile(answer) : answer, this.#json);
  }

  async batch(path: string): Promise<boolean> {
    const lines = decodeText(readUserFile(path)).split('\n');
    const answer = await this.#send<BatchAnswer>('/api/batch', { lines });
    if (!answer.ok) {
      const fate = answer.applied ? 'The changes were applied.' : 'Nothing was applied.';
      return printAnswer(
        {
          ok: false,
          error: `${path}${answer.line ? ` line ${answer.line}` : ''}: ${answer.error}${answer.line ? `\n${fate}` : ''}`,
        },
        this.#json,
      );
    }
    const answers = answer.answers.map(saveFile);
    const failure = answers.find((each) => !each.ok);
    const good = answers.filter((each) => each.ok);
    const text = good
      .map((each) => each.text)
      .filter(Boolean)
      .join('\n');
    const warnings = good.flatMap((each) => each.warnings);
    return printAnswer(failure ?? { ok: true, result: good.map(({ result }) => result), text, warnings }, this.#json);
  }

  /** Answers each line of standard input as it arrives. */
  async converse(): Promise<boolean> {
    const isTerminal = process.stdin.isTTY === true;
    const lines = createInterface({
      input: process.stdin,
      output: isTerminal ? process.stderr : undefined,
      prompt: 'nameplate> ',
      crlfDelay: Infinity,
    });
    let closed = false;
    lines.once('close', () => (closed = true));
    const prompt = (): void => void (isTerminal && !closed && lines.prompt());
    let allWell = true;
    prompt();
    for await (const line of lines) {
      const bare = line.replace(/^\s*(nrcmd>|nameplate>)?/i, '').trim();
      if (/^(exit|quit)$/i.test(bare)) break;
      if (bare !== '' && !bare.startsWith('#') && !(await this.run(bare))) allWell = false;
      prompt();
    }
    lines.close();
    process.stdin.destroy();
    return allWell;
  }

  [Symbol.dispose](): void {
    this.#client.close();
  }

  /** The engine opens no path itself. It names the files that it needs, and the request goes again with them. */
  async #send<Reply extends Answer | BatchAnswer>(path: string, body: object): Promise<Reply | Failure> {
    const files = Object.create(null) as Record<string, string>;
    let room = MAX_FILE_BYTES;
    let asked: Failure | undefined;
    try {
      for (;;) {
        const reply = await this.#client.post<Reply>(path, { ...body, files });
        if (reply.ok || reply.needsFile === undefined || reply.needsFile in files) return reply;
        asked = reply;
        const content = readUserFile(reply.needsFile, room);
        room -= content.length;
        files[reply.needsFile] = content.toString('base64');
        asked = undefined;
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ok: false, error: (asked?.neededAt ? `${asked.neededAt}: ` : '') + error.message, line: asked?.line };
    }
  }
}

function saveFile(answer: Success): Answer {
  try {
    if (answer.file) writeUserFile(answer.file.path, answer.file.content, answer.file.secret ? 0o600 : undefined);
    return answer;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { ok: false, error: error.message };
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
