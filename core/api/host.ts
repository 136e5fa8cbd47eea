import { resolve } from 'node:path';
import { messageOf, UserError } from '../base/errors.ts';
import { type EngineOptions, startEngine } from '../engine/engine.ts';
import { upgradeOnThread } from '../store/upgrade.ts';
import { EngineClient } from './client.ts';
import { failure } from './guards.ts';
import { localCaller, serveApi } from './servers.ts';

/** What the desktop shell needs of an engine, whether it runs in this process or another. */
export interface Backend {
  attached: boolean;
  /** The API under /api/, and the interface's files. */
  fetch(request: Request): Promise<Response>;
  suspend(): void;
  resume(): void;
  /** An attached engine keeps running. */
  stop(): Promise<void>;
}

/** Attaches to the engine that runs on the folder, or else starts one here. */
export async function openBackend({
  dataDir,
  onProgress,
  installService,
}: Pick<EngineOptions, 'dataDir' | 'onProgress' | 'installService'>): Promise<Backend> {
  try {
    return await attachBackend(dataDir);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  if (onProgress) await upgradeOnThread(resolve(dataDir), onProgress);
  const engine = await startEngine({ dataDir, toleratePorts: true, installService });
  try {
    const { handler } = await serveApi(engine, {});
    return {
      attached: false,
      fetch: (request) => handler(request, localCaller('desktop')),
      suspend: () => engine.suspend(),
      resume: () => engine.resume(),
      stop: () => engine.stop(),
    };
  } catch (error) {
    await engine.stop();
    throw error;
  }
}

/** Throws UserError if no engine runs on the folder. */
export async function attachBackend(dataDir: string): Promise<Backend> {
  const client = new EngineClient(dataDir);
  await client.send({ method: 'GET', path: '/api/changes' });
  return {
    attached: true,
    fetch: (request) => relay(client, request).catch((error: unknown) => failure(503, messageOf(error))),
    // A service tells sleep from the gap in its own clock.
    suspend: () => undefined,
    resume: () => undefined,
    stop: () => Promise.resolve(client.close()),
  };
}

async function relay(client: EngineClient, request: Request): Promise<Response> {
  const { pathname, search } = new URL(request.url);
  const body = request.body ? new Uint8Array(await request.arrayBuffer()) : undefined;
  const reply = await client.open({ method: request.method, path: pathname + search, body, signal: request.signal });
  const headers = Object.entries(reply.headers).filter(
    ([name]) => !['connection', 'keep-alive', 'transfer-encoding'].includes(name),
  );
  return new Response(ReadableStream.from<Uint8Array>(reply), {
    status: reply.statusCode,
    headers: headers.map(([name, value]): [string, string] => [name, String(value)]),
  });
}
