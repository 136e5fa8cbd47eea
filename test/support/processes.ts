import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { findProgram } from './programs.ts';
import { waitFor } from './wait.ts';

export interface ProcessOptions {
  /** Written to standard input, which is then closed. */
  input?: string | Uint8Array;
  /** The network namespace to run in: a lab host's `netns`. */
  netns?: string;
  cwd?: string;
  /** Added to this process's environment. An undefined value removes a variable. */
  env?: NodeJS.ProcessEnv;
}

export interface Outcome {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
  /** Both streams, in order of arrival. */
  output: string;
}

const GRACE_MS = 10_000;
const living = new Set<ChildProcessWithoutNullStreams>();
process.once('exit', () => living.forEach((child) => child.kill('SIGKILL')));

/** A child process with its output kept. `ip netns exec` replaces itself, so `pid` is always the program's own. */
export class RunningProcess implements AsyncDisposable {
  stdout = '';
  stderr = '';
  output = '';
  running = true;
  /** Settles once the process has ended and its output is read. It never rejects. */
  readonly exited: Promise<Outcome>;
  readonly commandLine: string;
  readonly #child: ChildProcessWithoutNullStreams;

  constructor(command: string, args: string[], { input, netns, cwd, env }: ProcessOptions) {
    const locate = (name: string) => (/[\\/]/.test(name) ? name : (findProgram(name) ?? name));
    const [file, ...rest] = [...(netns ? [locate('ip'), 'netns', 'exec', netns] : []), locate(command), ...args];
    this.commandLine = [command, ...args].join(' ');
    const child = (this.#child = spawn(file, rest, { cwd, env: { ...process.env, ...env } }));
    living.add(child);
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text: string) => this.#keep(stream, text));
    }
    child.on('error', (error) => this.#keep('stderr', `${error.message}\n`));
    // A program may exit without reading its input; its exit code tells the story.
    child.stdin.on('error', () => {});
    if (input !== undefined) child.stdin.end(input);
    this.exited = new Promise((resolve) => {
      child.once('close', (code, signal) => {
        living.delete(child);
        this.running = false;
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr, output: this.output });
      });
    });
  }

  #keep(stream: 'stdout' | 'stderr', text: string): void {
    this[stream] += text;
    this.output += text;
  }

  get pid(): number {
    if (this.#child.pid === undefined) throw new Error(`Could not start ${this.commandLine}`);
    return this.#child.pid;
  }

  get stdin(): NodeJS.WritableStream {
    return this.#child.stdin;
  }

  /** Hears each further line of standard output. */
  onLine(listener: (line: string) => void): void {
    createInterface({ input: this.#child.stdout }).on('line', listener);
  }

  /** Waits on a condition that this process should bring about. Fails with its output if it ends first. */
  waitUntil<T>(what: string, condition: () => T | Promise<T>, timeoutMs?: number): Promise<NonNullable<T>> {
    const story = () => `${what} from ${this.commandLine}. Its output:\n${this.output}`;
    const check = async () => {
      const ended = !this.running;
      const value = await condition();
      if (!value && ended) throw new Error(`The process ended before ${story()}`);
      return value;
    };
    return waitFor(check, { what: story, timeoutMs }) as Promise<NonNullable<T>>;
  }

  /** `from` is an earlier `output.length`, to skip what was printed before. */
  waitForOutput(pattern: RegExp, { from = 0, timeoutMs }: { from?: number; timeoutMs?: number } = {}) {
    return this.waitUntil(String(pattern), () => pattern.exec(this.output.slice(from)), timeoutMs);
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  /** Sends the signal and waits for the end. */
  kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<Outcome> {
    this.signal(signal);
    return this.exited;
  }

  /** SIGTERM, and SIGKILL if that is ignored. */
  stop(): Promise<Outcome> {
    const timer = setTimeout(() => this.abandon(), GRACE_MS);
    return this.kill('SIGTERM').finally(() => clearTimeout(timer));
  }

  /** Kills the process and stops reading, in case a grandchild holds the pipes open. */
  abandon(): void {
    this.signal('SIGKILL');
    this.#child.stdout.destroy();
    this.#child.stderr.destroy();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }
}

/** Starts a program that keeps running. Without `input`, its standard input stays open. */
export function start(command: string, args: string[] = [], options: ProcessOptions = {}): RunningProcess {
  return new RunningProcess(command, args, options);
}

export interface RunOptions extends ProcessOptions {
  timeoutMs?: number;
}

/** Runs a program to its end, whatever its exit code. Throws if it cannot start or overruns. */
export async function run(command: string, args: string[] = [], options: RunOptions = {}): Promise<Outcome> {
  const { timeoutMs = 45_000, input = '' } = options;
  const child = start(command, args, { ...options, input });
  let overran = false;
  const timer = setTimeout(() => {
    overran = true;
    child.abandon();
  }, timeoutMs);
  const outcome = await child.exited.finally(() => clearTimeout(timer));
  if (overran) throw new Error(`${child.commandLine} ran for over ${timeoutMs} ms. Its output:\n${outcome.output}`);
  if (outcome.code !== null && outcome.code < 0) throw new Error(`Could not start ${command}: ${outcome.stderr}`);
  return outcome;
}

/** Runs a program that must succeed, and returns its standard output. */
export async function mustRun(command: string, args: string[] = [], options: RunOptions = {}): Promise<string> {
  const { code, signal, stdout, output } = await run(command, args, options);
  if (code !== 0) throw new Error(`${[command, ...args].join(' ')} ended with ${code ?? signal}:\n${output}`);
  return stdout;
}
