import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SECOND, type Clock, timeLimit } from '../base/clock.ts';
import { messageOf } from '../base/errors.ts';
import { workerPath } from '../base/workers.ts';
import { type KerberosFault, KerberosError } from './faults.ts';
import { SecurityContext } from './gssapi.ts';
import { whyNoKerberos } from './library.ts';

export interface Login {
  keytab: Buffer;
  principal: string;
  /** The principal of the server. */
  service: string;
  /** Each is ADDR:PORT. With none, the library finds them through krb5.conf or DNS. */
  kdcs: string[];
}

export type InitiatorRequest = { login: Login } | { token: Buffer };
export type InitiatorReply =
  { token: Buffer; seconds: number; exported?: Buffer } | { fault: KerberosFault; message: string };

export const KDC_TIMEOUT_MS = 10 * SECOND;
export const MOST_ROUNDS = 5;

/** Makes a security context with a server. `send` carries a token there, and brings its answer back. Throws KerberosError. */
export async function initiate(
  login: Login,
  { clock, signal }: { clock: Clock; signal: AbortSignal },
  send: (token: Buffer) => Promise<Buffer>,
): Promise<{ context: SecurityContext; seconds: number }> {
  const obstacle = whyNoKerberos();
  if (obstacle) throw new KerberosError('no-kerberos', obstacle);
  using cleanup = new DisposableStack();
  const child = cleanup.adopt(startInitiator(), (each) => each.kill('SIGKILL'));
  const ended = new AbortController();
  const end = (cause: string): void => ended.abort(new KerberosError('kerberos-failed', `its process ${cause}`));
  child.on('error', (error) => end(`failed: ${error.message}`)).on('exit', () => end('ended'));
  let request: InitiatorRequest = { login };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    using limit = timeLimit(clock, KDC_TIMEOUT_MS);
    const over = AbortSignal.any([signal, limit.signal, ended.signal]);
    child.send(request);
    const [reply] = (await once(child, 'message', { signal: over }).catch(() => {
      throw limit.signal.aborted ? new KerberosError('kdc-down', messageOf(limit.signal.reason)) : over.reason;
    })) as [InitiatorReply];
    if ('fault' in reply) throw new KerberosError(reply.fault, reply.message);
    const answer = reply.token.length > 0 ? await send(reply.token) : Buffer.alloc(0);
    if (reply.exported) return { context: SecurityContext.import(reply.exported), seconds: reply.seconds };
    request = { token: answer };
  }
  throw new KerberosError('kerberos-failed', `the handshake did not end in ${MOST_ROUNDS} rounds`);
}

function startInitiator(): ChildProcess {
  // An installed desktop app may not run as Node, and carries one.
  const carried = join((process as { resourcesPath?: string }).resourcesPath ?? '', 'server', 'bin', 'node');
  return fork(workerPath('kerberos', 'initiator'), {
    execPath: process.versions.electron && existsSync(carried) ? carried : process.execPath,
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
}
