import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type EngineOptions, startEngine } from '../../core/engine/engine.ts';
import { ManualClock } from './manual-clock.ts';
import { freePort } from './ports.ts';

export type TestEngine = Awaited<ReturnType<typeof bootEngine>>;

/** Boots a real engine in this process, on a new data folder and a free DNS port, and runs `script` as a batch. */
export async function bootEngine(
  script = '',
  options: Partial<EngineOptions> & { files?: Record<string, string | Buffer> } = {},
) {
  const dataDir = mkdtempSync(join(tmpdir(), 'nameplate-'));
  const clock = new ManualClock();
  const port = await freePort();
  const answersPing = new Set<string>();
  const pinged: string[] = [];
  const ping = async (address: string) => pinged.push(address) > 0 && answersPing.has(address);
  const lookUpHost = async (name: string) => (name === 'localhost' ? ['127.0.0.1'] : []);
  const settings = { dataDir, clock, ping, lookUpHost, ...options, ports: { dns: port, ...options.ports } };
  const caller = (files = options.files ?? {}) => ({
    author: { source: 'operator' as const, name: 'tester' },
    files: Object.fromEntries(Object.entries(files).map(([path, content]) => [path, Buffer.from(content)])),
  });

  const harness = {
    engine: await startEngine(settings),
    dataDir,
    clock,
    /** No ping leaves the machine. The addresses in this set answer, and `pinged` lists all that were tried. */
    answersPing,
    pinged,
    /** The DNS port, on 127.0.0.1. */
    port,
    /** The whole answer to one command, good or bad. */
    answer: (line: string | string[], files?: typeof options.files) => harness.engine.runner.run(line, caller(files)),
    /** The command's result; throws its error. */
    async run<Result = any>(line: string | string[], files?: typeof options.files) {
      const answer = await harness.answer(line, files);
      if (!answer.ok) throw new Error(answer.error);
      return answer.result as Result;
    },
    async batch(lines: string, files?: typeof options.files) {
      const answer = await harness.engine.runner.batch(lines.split('\n'), caller(files));
      if (!answer.ok) throw new Error(`line ${answer.line}: ${answer.error}`);
    },
    /** Collects the changes that are committed from now on. */
    watchChanges() {
      const changes: unknown[] = [];
      harness.engine.store.onChange((change) => changes.push(change));
      return changes;
    },
    logged: (event: string) => harness.engine.log.recent().filter((entry) => entry.event === event),
    /** Stops the engine and starts another on the same folder, with `whileDown` in between. */
    async restart(whileDown?: () => unknown) {
      await harness.engine.stop();
      await whileDown?.();
      harness.engine = await startEngine(settings);
    },
    async [Symbol.asyncDispose]() {
      await harness.engine.stop();
      rmSync(dataDir, { recursive: true, force: true });
    },
  };
  try {
    await harness.batch(script);
  } catch (error) {
    await harness[Symbol.asyncDispose]();
    throw error;
  }
  return harness;
}
