import { existsSync } from 'node:fs';
import { Agent, type IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { throwIfRefused } from './backup-reply.ts';
import { SERVICE_DATA_DIR, SERVICE_SOCKET, readContact } from './data-folder.ts';
import type { ProgressReply } from './progress.ts';

export interface RawRequest {
  method: string;
  path: string;
  body?: Uint8Array | string | Readable;
  signal?: AbortSignal;
}

export interface RawResponse {
  status: number;
  headers: IncomingMessage['headers'];
  body: Buffer;
}

/** A multiple of 3, so that the pieces join to one run of base64. */
const PIECE_BYTES = 3 * 2 ** 16;

/** The body with a member `files`, in pieces, so that no file is held whole as text. */
function* piecesOfJson(body: object, files: Map<string, Buffer>): Generator<string> {
  yield JSON.stringify({ ...body, files: {} }).slice(0, -'}}'.length);
  let separator = '';
  for (const [path, content] of files) {
    yield `${separator}${JSON.stringify(path)}:"`;
    for (let start = 0; start < content.length; start += PIECE_BYTES)
      yield content.toString('base64', start, start + PIECE_BYTES);
    separator = '",';
  }
  yield '"}}';
}

/** Reaches the engine that runs on a data folder, over its local socket. */
export class EngineClient {
  readonly isRemote = false;
  readonly #dataDir: string;
  readonly #agent = new Agent({ keepAlive: true });

  constructor(dataDir: string) {
    this.#dataDir = dataDir;
  }

  /** Throws UserError if no engine answers. The socket is looked up each time, since a restart may move it. */
  async open({ method, path, body, signal }: RawRequest): Promise<IncomingMessage> {
    try {
      const { socket, token } = this.#contact();
      const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
      return await new Promise<IncomingMessage>((resolve, reject) => {
        const sending = request({ socketPath: socket, agent: this.#agent, method, path, headers, signal }, resolve);
        sending.on('error', reject);
        if (body instanceof Readable) body.pipe(sending);
        else sending.end(body);
      });
    } catch (error) {
      throw signal?.aborted ? error : new UserError(this.#explain(error));
    }
  }

  async send(sent: RawRequest): Promise<RawResponse> {
    const response = await this.open(sent);
    try {
      return { status: response.statusCode!, headers: response.headers, body: await buffer(response) };
    } catch (error) {
      throw sent.signal?.aborted ? error : new UserError(this.#explain(error));
    }
  }

  async *backup(): AsyncGenerator<Buffer> {
    const response = await this.open({ method: 'GET', path: '/api/backup' });
    try {
      await throwIfRefused(response);
      yield* response as AsyncIterable<Buffer>;
    } catch (error) {
      if (error instanceof UserError) throw error;
      throw new UserError(`The Nameplate on ${this.#dataDir} broke off the backup, so it was not saved.`);
    }
  }

  async post<Reply>(path: string, body: object, files = new Map<string, Buffer>()): Promise<Reply> {
    const json = files.size === 0 ? JSON.stringify(body) : Readable.from(piecesOfJson(body, files));
    const response = await this.send({ method: 'POST', path, body: json });
    return JSON.parse(response.body.toString()) as Reply;
  }

  async progress(token: string): Promise<string | null> {
    const { body } = await this.send({ method: 'GET', path: `/api/progress?token=${token}` });
    return (JSON.parse(body.toString()) as Partial<ProgressReply>).progress ?? null;
  }

  close(): void {
    this.#agent.destroy();
  }

  #contact(): { socket: string; token: string } {
    const isService = this.#dataDir === SERVICE_DATA_DIR && existsSync(SERVICE_SOCKET);
    return isService ? { socket: SERVICE_SOCKET, token: '' } : readContact(this.#dataDir);
  }

  #explain(error: unknown): string {
    const folder = this.#dataDir;
    switch (codeOf(error)) {
      case 'ENOENT':
      case 'ENOTDIR':
      case 'ECONNREFUSED':
        return `No Nameplate is running on ${folder}. Start one with "nameplate --data ${folder} serve".`;
      case 'EACCES':
        return folder === SERVICE_DATA_DIR
          ? 'Only root and members of the group nameplate may use the Nameplate service.'
          : `The data folder ${folder} belongs to another user. Run the command as that user.`;
      case 'ECONNRESET':
      case 'EPIPE':
        return `The Nameplate on ${folder} stopped before it answered, so the command may or may not have been applied.`;
      default:
        return `Cannot reach the Nameplate on ${folder}: ${messageOf(error)}`;
    }
  }
}
