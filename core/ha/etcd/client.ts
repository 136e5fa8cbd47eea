import { Agent as HttpAgent, type IncomingMessage, request as httpRequest } from 'node:http';
import { Agent as HttpsAgent, request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { type Clock, SECOND, timeLimit } from '../../base/clock.ts';
import { messageOf } from '../../base/errors.ts';
import type { Credentials } from '../member-file.ts';

/** The gateway writes 64-bit numbers as text and bytes in base64, and leaves out whatever is zero or empty. */
export interface KeyValue {
  key: string;
  value?: string;
}

export interface RangeReply {
  header: { revision: string };
  kvs?: KeyValue[];
}

interface WatchReply {
  result?: { canceled?: boolean; events?: { kv: KeyValue }[] };
}

export interface EtcdMember {
  ID: string;
  peerURLs: string[];
  clientURLs?: string[];
  isLearner?: boolean;
}

export interface EtcdStatus {
  header: { revision: string; member_id: string };
  leader?: string;
  dbSize: string;
  dbSizeInUse?: string;
  errors?: string[];
}

export class EtcdError extends Error {}

const USUAL_TIMEOUT_MS = 2 * SECOND;

/** Speaks to etcd's JSON gateway. After a failure it turns to the next server. */
export class EtcdClient implements Disposable {
  readonly #clock: Clock;
  readonly #urls: () => string[];
  readonly #agents: { http: HttpAgent; https: HttpsAgent };
  #turn = 0;
  #isClosed = false;

  constructor(clock: Clock, urls: () => string[], tls: Partial<Credentials>) {
    this.#clock = clock;
    this.#urls = urls;
    const kept = { keepAlive: true, noDelay: true };
    this.#agents = { http: new HttpAgent(kept), https: new HttpsAgent({ ...kept, ...tls }) };
  }

  /** One try, at `server` if it is given. `path` follows `/v3/`. Throws EtcdError. */
  async call<Reply>(path: string, body: object, timeoutMs = USUAL_TIMEOUT_MS, server?: string): Promise<Reply> {
    const turn = this.#turn;
    using limit = timeLimit(this.#clock, timeoutMs);
    try {
      return JSON.parse(await text(await this.#post(path, body, limit.signal, server))) as Reply;
    } catch (error) {
      throw this.#failed(turn, limit.signal.aborted ? limit.signal.reason : error);
    }
  }

  /** The values that are put from the revision on, as many at a time as have arrived, until the signal is aborted. */
  async *watch(range: object, revision: bigint, signal: AbortSignal): AsyncGenerator<KeyValue[]> {
    const turn = this.#turn;
    try {
      const request = { create_request: { ...range, start_revision: String(revision), filters: ['NODELETE'] } };
      const response = (await this.#post('watch', request, signal)).setEncoding('utf8');
      let unfinished = '';
      for await (const chunk of response as AsyncIterable<string>) {
        const end = chunk.lastIndexOf('\n');
        const lines = end < 0 ? [] : (unfinished + chunk.slice(0, end)).split('\n');
        unfinished = end < 0 ? unfinished + chunk : chunk.slice(end + 1);
        const results = lines.map((line) => (JSON.parse(line) as WatchReply).result);
        if (results.some((result) => !result || result.canceled)) break;
        yield results.flatMap((result) => result!.events?.map(({ kv }) => kv) ?? []);
      }
      throw new Error('it ended a watch');
    } catch (error) {
      if (!signal.aborted) throw this.#failed(turn, error);
    }
  }

  [Symbol.dispose](): void {
    this.#isClosed = true;
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  #urlAt(turn: number): string {
    const urls = this.#urls();
    return urls[turn % urls.length];
  }

  #failed(turn: number, cause: unknown): EtcdError {
    if (this.#turn === turn) this.#turn++;
    return new EtcdError(`etcd at ${this.#urlAt(turn)} failed: ${messageOf(cause)}`);
  }

  async #post(path: string, body: object, signal: AbortSignal, server?: string): Promise<IncomingMessage> {
    if (this.#isClosed) throw new Error('this member is stopping');
    const url = `${server ?? this.#urlAt(this.#turn)}/v3/${path}`;
    const [send, agent] = url.startsWith('https:')
      ? [httpsRequest, this.#agents.https]
      : [httpRequest, this.#agents.http];
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      send(url, { method: 'POST', agent, signal }, resolve).on('error', reject).end(JSON.stringify(body)),
    );
    if (response.statusCode === 200) return response;
    const said = (await text(response)).slice(0, 500);
    throw new Error(/"message":\s*"([^"]*)"/.exec(said)?.[1] ?? `it answered with status ${response.statusCode}`);
  }
}
