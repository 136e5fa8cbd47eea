import { once } from 'node:events';
import { type TLSSocket, connect } from 'node:tls';
import { type Cancel, type Clock, SECOND } from '../../base/clock.ts';
import { UserError, messageOf } from '../../base/errors.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import { NotLeader, StoreFault, Unconfirmed } from '../../store/group-commit.ts';
import type { Credentials } from '../member-file.ts';
import { LONGEST_FRAME, type ReplyFrame, readFrames, writeFrame } from './frames.ts';

/** The caller is not, or no longer, a member of the group that it called. */
export class NotMember extends UserError {
  override name = 'NotMember';
}

/** A member is known by the name in its certificate. One that has yet to join knows only the fingerprint in its token. */
export type PeerIdentity = { name: string; tls: Credentials } | { fingerprint: string };

const CONNECT_TIMEOUT_MS = 2 * SECOND;
const ERRORS: Record<string, (new (message: string) => Error) | undefined> = {
  NotLeader,
  NotMember,
  StoreFault,
  Unconfirmed,
};

/** A connection to another member, on which any number of calls can be under way. */
export class PeerConnection implements Disposable {
  readonly #clock: Clock;
  readonly #where: string;
  readonly #socket: TLSSocket;
  readonly #connected: Promise<void>;
  readonly #waiting = new Map<number, (reply: ReplyFrame) => void>();
  #lastId = 0;

  constructor(clock: Clock, endpoint: Endpoint, identity: PeerIdentity) {
    this.#clock = clock;
    this.#where = formatEndpoint(endpoint);
    const tls = 'tls' in identity ? identity.tls : { rejectUnauthorized: false };
    const options = { ...tls, minVersion: 'TLSv1.3', checkServerIdentity: () => undefined } as const;
    const socket = (this.#socket = connect({ host: endpoint.address, port: endpoint.port, ...options }));
    socket.setNoDelay().setKeepAlive(true, 10 * SECOND);
    let cause = 'it closed the connection';
    socket.on('error', (error) => (cause = messageOf(error)));
    socket.on('close', () => {
      const message = `No answer came from the member at ${this.#where} (${cause}), so the request may or may not have been carried out.`;
      for (const [id, settle] of this.#waiting) settle({ id, error: { name: Unconfirmed.name, message } });
    });
    readFrames<ReplyFrame>(socket, LONGEST_FRAME, (reply) => this.#waiting.get(reply.id)?.(reply));
    this.#connected = this.#verify(identity);
    this.#connected.catch(() => undefined);
  }

  get isClosed(): boolean {
    return this.#socket.destroyed;
  }

  /** Rejects with NotLeader if nothing was sent. A call that is not answered in time ends the connection. */
  async call<Result>(topic: string, request: unknown, timeoutMs?: number): Promise<Result> {
    await this.#connected;
    if (this.isClosed) throw new NotLeader(`The connection to the member at ${this.#where} has ended.`);
    const id = ++this.#lastId;
    const cancel = timeoutMs === undefined ? undefined : this.#closeAfter(timeoutMs);
    const { result, error } = await new Promise<ReplyFrame>((resolve) => {
      this.#waiting.set(id, resolve);
      writeFrame(this.#socket, { id, topic, request });
    });
    cancel?.();
    this.#waiting.delete(id);
    if (error) throw new (ERRORS[error.name] ?? UserError)(error.message);
    return result as Result;
  }

  [Symbol.dispose](): void {
    this.#socket.destroy(new Error('the call was given up'));
  }

  #closeAfter(ms: number): Cancel {
    return this.#clock.after(ms, () => this.#socket.destroy(new Error(`it was silent for ${ms / SECOND} s`)));
  }

  async #verify(identity: PeerIdentity): Promise<void> {
    const cancel = this.#closeAfter(CONNECT_TIMEOUT_MS);
    try {
      await once(this.#socket, 'secureConnect');
      const { subject, fingerprint256 } = this.#socket.getPeerCertificate();
      if ('name' in identity ? subject.CN !== identity.name : fingerprint256 !== identity.fingerprint)
        throw new Error('another Nameplate answers there');
    } catch (error) {
      this.#socket.destroy();
      throw new NotLeader(`The member at ${this.#where} cannot be reached (${messageOf(error)}).`);
    } finally {
      cancel();
    }
  }
}

/** One lasting connection to each member, opened at need. */
export class PeerConnections implements Disposable {
  readonly #clock: Clock;
  readonly #tls: Credentials;
  readonly #lasting = new Map<string, PeerConnection>();
  readonly #all = new Set<PeerConnection>();

  constructor(clock: Clock, tls: Credentials) {
    this.#clock = clock;
    this.#tls = tls;
  }

  to(name: string, endpoint: Endpoint): PeerConnection {
    const key = `${name} ${formatEndpoint(endpoint)}`;
    let connection = this.#lasting.get(key);
    if (!connection || connection.isClosed) this.#lasting.set(key, (connection = this.open(name, endpoint)));
    return connection;
  }

  /** One of the caller's own, for what would hold up other calls. */
  open(name: string, endpoint: Endpoint): PeerConnection {
    for (const connection of this.#all) if (connection.isClosed) this.#all.delete(connection);
    const connection = new PeerConnection(this.#clock, endpoint, { name, tls: this.#tls });
    this.#all.add(connection);
    return connection;
  }

  [Symbol.dispose](): void {
    for (const connection of this.#all) connection[Symbol.dispose]();
  }
}
