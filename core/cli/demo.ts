import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { linkOf } from '../api/data-folder.ts';
import { localCaller, serveApi } from '../api/servers.ts';
import { UserError } from '../base/errors.ts';
import { type Engine, startEngine } from '../engine/engine.ts';
import type { SampleStatus } from '../setup/sample/sample-network.ts';
import { readFlags, readNumber } from './arguments.ts';
import { untilSignalled } from './serve.ts';

const USAGE = 'nameplate [--data DIR] demo [--dns-port N] [--dhcp-port N] [--dhcp6-port N] [--ui-port N]';

/** Runs the sample network until a signal comes. With no folder it uses a temporary one. */
export async function demo(dataDir: string | undefined, args: string[]): Promise<void> {
  const text = { type: 'string' } as const;
  const flags = readFlags(args, { 'dns-port': text, 'dhcp-port': text, 'dhcp6-port': text, 'ui-port': text }, USAGE);
  const port = (flag: keyof typeof flags, least = 1): number | undefined =>
    flags[flag] === undefined ? undefined : readNumber(`--${flag}`, flags[flag], least, 65_535);
  const [dns, dhcp, dhcp6, ui] = [port('dns-port'), port('dhcp-port'), port('dhcp6-port'), port('ui-port', 0)];
  const stopRequested = untilSignalled();

  await using cleanup = new AsyncDisposableStack();
  const folder =
    dataDir ??
    cleanup.adopt(mkdtempSync(join(tmpdir(), 'nameplate-demo-')), (path) =>
      rmSync(path, { recursive: true, force: true }),
    );
  // A folder that was named may hold real settings, and keeps its own ports unless told otherwise.
  const ports = { dns: dns ?? (dataDir ? undefined : await freePort()), dhcp6 };
  const engine = cleanup.adopt(
    await startEngine({ dataDir: folder, ports, toleratePorts: dns === undefined }),
    (started) => started.stop(),
  );
  const { contact } = await serveApi(engine, { web: { port: ui } });
  const sample = await run<SampleStatus>(engine, ['sample', 'start', ...(dhcp ? [`dhcp-port=${dhcp}`] : [])]);
  cleanup.defer(() => run(engine, ['sample', 'stop']));

  console.log(`ready: a sample network with simulated devices; try "${sample.dig}"; interface at ${linkOf(contact)}`);
  console.log(`Commands reach it with "nameplate --data ${folder} lease list". Ctrl+C stops it and removes it.`);
  await stopRequested;
}

async function run<Result>(engine: Engine, words: string[]): Promise<Result> {
  const answer = await engine.runner.run(words, localCaller('demo'));
  if (!answer.ok) throw new UserError(answer.error);
  return answer.result as Result;
}

async function freePort(): Promise<number> {
  await using server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return (server.address() as AddressInfo).port;
}
