import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { type TLSSocket, connect } from 'node:tls';
import { type Cancel, type Clock, SECOND } from '../base/clock.ts';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { type Endpoint, formatEndpoint, peerAddress } from '../base/ip.ts';

export interface PinnedTarget {
  endpoint: Endpoint;
  fingerprint: string | undefined;
  token: string | undefined;
}

export interface PostLimits {
  clock: Clock;
  /** From the moment that the request is sent. */
  replyTimeoutMs: number;
  mostBytes: number;
  signal?: AbortSignal;
}

export interface PinnedReply {
  body: unknown;
  /** Our own address, on the way to the target. */
  localAddress: string;
}

/** A response that is still arriving. Disposal closes its connection. */
export interface PinnedExchange extends Disposable {
  response: IncomingMessage;
  localAddress: string;
  /** Starts the time limit afresh, for a long response that is making progress. */
  allow(ms: number): void;
  /** Puts a failure to read the response into words. */
  explain(error: unknown): UserError;
}

export const CONNECT_TIMEOUT_MS = 10 * SECOND;

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there. Is Nameplate running, with remote access on?',
  EHOSTUNREACH: 'there is no route to it.',
  ENETUNREACH: 'there is no route to it.',
  ECONNRESET: 'it closed the connection.',
  ERR_SSL_WRONG_VERSION_NUMBER: 'it does not speak TLS. Is that the port of its remote access?',
};

/** Posts JSON to another Nameplate. With no body it is a GET. */
export async function pinnedPost(
  target: PinnedTarget,
  path: string,
  body: unknown,
  limits: PostLimits,
): Promise<PinnedReply> {
  using exchange = await pinnedRequest(target, { method: body === undefined ? 'GET' : 'POST', path, body }, limits);
  try {
    const reply = await readJson(exchange.response, limits.mostBytes, formatEndpoint(target.endpoint));
    return { body: reply, localAddress: exchange.localAddress };
  } catch (error) {
    throw exchange.explain(error);
  }
}

/** Resolves once the response begins. Nothing is sent until the certificate proves to be the pinned one. */
export async function pinnedRequest(
  target: PinnedTarget,
  { method, path, body }: { method: string; path: string; body?: unknown },
  { clock, replyTimeoutMs, signal }: Omit<PostLimits, 'mostBytes'>,
): Promise<PinnedExchange> {
  const where = formatEndpoint(target.endpoint);
  const { address: host, port } = target.endpoint;
  // No authority vouches for the certificate: the pin takes the place of that check.
  const socket = connect({ host, port, rejectUnauthorized: false, minVersion: 'TLSv1.3' });
  const late = new AbortController();
  const ended = signal ? AbortSignal.any([signal, late.signal]) : late.signal;
  let cancelTimer: Cancel | undefined;
  let isSent = false;
  const allow = (ms: number): void => {
    cancelTimer?.();
    cancelTimer = clock.after(ms, () => late.abort(`it did not answer within ${ms / SECOND} s.`));
  };
  const explain = (error: unknown): UserError => {
    if (error instanceof UserError) return error;
    const cause = late.signal.aborted ? String(late.signal.reason) : (CAUSES[codeOf(error) ?? ''] ?? messageOf(error));
    if (!isSent) return new UserError(`Cannot reach ${where}: ${cause}`);
    return new UserError(
      `No answer from ${where}: ${cause}${method === 'GET' ? '' : ' It may have carried out the request.'}`,
    );
  };
  const close = (): void => {
    cancelTimer?.();
    socket.destroy();
  };
  allow(CONNECT_TIMEOUT_MS);
  socket.on('error', () => undefined);
  try {
    await once(socket, 'secureConnect', { signal: ended });
    checkPin(socket, target);
    if (!target.token) throw new UserError(`There is no token for ${where}`);
    const localAddress = peerAddress(socket.localAddress!);
    allow(replyTimeoutMs);
    isSent = true;
    const headers = { host: where, authorization: `Bearer ${target.token}`, 'content-type': 'application/json' };
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      request({ createConnection: () => socket, method, path, headers, signal: ended }, resolve)
        .on('error', reject)
        .end(JSON.stringify(body)),
    );
    return { response, localAddress, allow, explain, [Symbol.dispose]: close };
  } catch (error) {
    close();
    throw explain(error);
  }
}

function checkPin(socket: TLSSocket, { endpoint, fingerprint }: PinnedTarget): void {
  const presented = socket.getPeerX509Certificate()?.fingerprint256;
  if (presented !== undefined && presented === fingerprint) return;
  const problem = fingerprint ? 'is not the pinned one' : 'is not pinned yet';
  throw new UserError(
    `The certificate of ${formatEndpoint(endpoint)} ${problem}, so nothing was sent. Its fingerprint is ${presented}; ` +
      'trust that only if "remote-access status" on that Nameplate prints the same.',
  );
}

async function readJson(response: IncomingMessage, mostBytes: number, where: string): Promise<unknown> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > mostBytes) throw new UserError(`The answer of ${where} is over ${mostBytes / 2 ** 20} MB`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new UserError(`${where} does not answer as a Nameplate does`);
  }
}
