import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { type Server, createServer } from 'node:http';
import type { AddressInfo, ListenOptions } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { UserError, messageOf } from '../base/errors.ts';
import type { Caller } from '../command/runner.ts';
import type { Engine } from '../engine/engine.ts';
import { ListenError } from '../net/listen-error.ts';
import { type Handler, createHandler } from './app.ts';
import { type Contact, readContact, writeContact, linkOf, type LinkReply } from './data-folder.ts';
import { isInterfaceFile, refuseForeign, refuseWithoutToken } from './guards.ts';
import { OneTimeLinks } from './one-time-links.ts';
import { remoteHandler } from './remote-handler.ts';

export const DEFAULT_UI_PORT = 8053;
/** macOS has the shortest `sun_path`: 104 bytes. */
const LONGEST_SOCKET_PATH = 100;

/** The owner of the data folder, who may do anything. */
export function localCaller(via: string): Caller {
  return { author: { source: 'operator', name: `local administrator (${via})` } };
}

export interface ServeOptions {
  /** Serve the interface on loopback. With no port, the default one if it is free, else any. */
  web?: { port?: number };
  /** A second socket, guarded only by the group that it belongs to. */
  sharedSocket?: string;
}

/** Opens the ways in to an engine, until it stops. */
export async function serveApi(engine: Engine, options: ServeOptions): Promise<{ handler: Handler; contact: Contact }> {
  const handler = createHandler(engine);
  const serveRemotely = (): void => void (engine.admin.remote.handler = remoteHandler(engine, handler));
  serveRemotely();
  engine.onReload(serveRemotely);
  const contact: Contact = {
    socket: socketPathFor(engine),
    token: earlierToken(engine.dataDir) ?? randomBytes(24).toString('base64url'),
  };
  const links = new OneTimeLinks(engine.clock);
  const respondLocally = (request: Request, via: string): ReturnType<Respond> => {
    if (request.method !== 'POST' || new URL(request.url).pathname !== '/api/link')
      return handler(request, localCaller(via));
    return Response.json({ link: linkOf(contact), once: contact.url && links.issue(contact.url) } satisfies LinkReply);
  };
  await listenOnSocket(
    engine,
    contact.socket,
    0o600,
    (request) => refuseWithoutToken(request, contact.token) ?? respondLocally(request, 'command line'),
  );
  if (options.sharedSocket)
    await listenOnSocket(engine, options.sharedSocket, 0o660, (request) => respondLocally(request, 'service socket'));

  if (options.web) {
    const respond: Respond = (request) =>
      refuseForeign(request) ??
      links.redeem(request, contact.token) ??
      (isInterfaceFile(request) ? undefined : refuseWithoutToken(request, contact.token)) ??
      handler(request, localCaller('browser'));
    const { port } = options.web;
    const server = await listenOnLoopback(engine, port ?? DEFAULT_UI_PORT, respond).catch((error: unknown) => {
      if (port !== undefined) throw error;
      return listenOnLoopback(engine, 0, respond);
    });
    contact.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  }
  try {
    writeContact(engine.dataDir, contact);
  } catch (error) {
    // On a full disk the last file usually still holds, and the servers matter more.
    engine.log.error('store.failed', `Could not write down how to reach the engine: ${messageOf(error)}`);
  }
  return { handler, contact };
}

type Respond = (request: Request) => Response | Promise<Response>;

function earlierToken(dataDir: string): string | undefined {
  try {
    return readContact(dataDir).token || undefined;
  } catch {
    return undefined;
  }
}

function socketPathFor(engine: Engine): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\nameplate-${randomBytes(16).toString('hex')}`;
  const path = join(engine.dataDir, 'api.sock');
  if (Buffer.byteLength(path) <= LONGEST_SOCKET_PATH) return path;
  const folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) < 70 ? tmpdir() : '/tmp', 'nameplate-'));
  engine.beforeStop(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'api.sock');
}

async function listenOnSocket(engine: Engine, path: string, mode: number, respond: Respond): Promise<void> {
  const isFile = process.platform !== 'win32';
  try {
    // The folder's lock is ours, so a socket that is there was left by a crash.
    if (isFile) rmSync(path, { force: true });
    // A script may sit idle between lines for any length of time.
    (await listen(engine, { path }, respond)).keepAliveTimeout = 0;
    if (isFile) chmodSync(path, mode);
  } catch (error) {
    throw new UserError(`Cannot open the command socket ${path}: ${messageOf(error)}`);
  }
}

async function listenOnLoopback(engine: Engine, port: number, respond: Respond): Promise<Server> {
  const where = '127.0.0.1';
  try {
    return await listen(engine, { host: where, port }, respond);
  } catch (error) {
    throw new ListenError(error, {
      service: 'The web interface',
      protocol: 'TCP',
      where,
      port,
      otherPort: '--ui-port',
    });
  }
}

async function listen(engine: Engine, where: ListenOptions, respond: Respond): Promise<Server> {
  // Electron needs the real Request and Response left in place.
  const listener = getRequestListener(respond, { overrideGlobalObjects: false });
  const server = createServer((request, response) => void listener(request, response));
  await once(server.listen(where), 'listening');
  server.on('error', (error) => engine.log.fault('Accepting a connection', error));
  engine.beforeStop(async () => {
    const closed = server[Symbol.asyncDispose]();
    server.closeAllConnections();
    await closed;
  });
  return server;
}
