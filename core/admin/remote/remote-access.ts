import { once } from 'node:events';
import { type Server, createServer } from 'node:https';
import type { Socket } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { SECOND } from '../../base/clock.ts';
import { type Endpoint, formatEndpoint, peerAddress } from '../../base/ip.ts';
import { noteEvent } from '../../change-log/events.ts';
import { remoteAccessClass } from '../../config/classes/remote-access.ts';
import { ListenError } from '../../net/listen-error.ts';
import type { Binding, Close } from '../../net/listeners.ts';
import type { Context } from '../../service/context.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import { type Certificate, makeCertificate } from './certificate.ts';

export type RemoteHandler = (request: Request, address: string) => Promise<Response>;

export const MOST_CONNECTIONS = 512;
/** So that one stranger cannot hold them all. A browser uses six. */
export const MOST_CONNECTIONS_OF_A_SOURCE = 64;
const GREETING_TIMEOUT_MS = 10 * SECOND;
/** How long a closed listener's connections live on, so that the command that closed it gets its answer. */
const FAREWELL_MS = 2 * SECOND;

const CERTIFICATE = documentKind<Certificate>('remote-certificate', { local: true });
const OWN = 'own';

/** The TLS listener and its certificate. */
export class RemoteAccess {
  /** The API lies in a later layer, and puts itself here. */
  handler: RemoteHandler | undefined;
  readonly #context: Context;
  readonly #servers = new Set<Server>();
  readonly #sockets = new Set<Socket>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** There is none until remote access is first turned on. */
  get fingerprint(): string | undefined {
    return this.#context.store.documents.get(CERTIFICATE, OWN)?.fingerprint;
  }

  endpoints(): Endpoint[] {
    const { enabled, listen, port } = this.#context.config.settings(remoteAccessClass);
    return enabled ? [...new Set(listen)].map((address) => ({ address, port })) : [];
  }

  bindings(): Binding[] {
    return this.endpoints().map((endpoint) => ({
      key: `remote-access ${formatEndpoint(endpoint)}`,
      service: remoteAccessClass.name,
      where: formatEndpoint(endpoint),
      open: () => this.#open(endpoint),
    }));
  }

  install(changeset: Changeset, certificate: Certificate): void {
    changeset.put(CERTIFICATE, OWN, certificate);
    noteEvent(changeset, remoteAccessClass, remoteAccessClass.name, `made the certificate ${certificate.fingerprint}`);
    changeset.onCommit(() => this.#servers.forEach((server) => server.setSecureContext(tlsOptions(certificate))));
  }

  stop(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #certificate(): Promise<Certificate> {
    const { store, clock } = this.#context;
    const stored = store.documents.get(CERTIFICATE, OWN);
    if (stored) return stored;
    const made = await makeCertificate(clock);
    await store.writeLocal(SYSTEM, (changeset) => this.install(changeset, made));
    return made;
  }

  async #open({ address, port }: Endpoint): Promise<Close> {
    const listener = getRequestListener(
      (request, { incoming }) =>
        server.listening && this.handler
          ? this.handler(request, peerAddress(incoming.socket.remoteAddress ?? '::'))
          : Response.json({ ok: false, error: 'Remote access is not open' }, { status: 503 }),
      { overrideGlobalObjects: false },
    );
    const server: Server = createServer(
      { ...tlsOptions(await this.#certificate()), handshakeTimeout: GREETING_TIMEOUT_MS },
      (request, response) => void listener(request, response),
    );
    const sockets = new Set<Socket>();
    server.headersTimeout = GREETING_TIMEOUT_MS;
    server.maxConnections = MOST_CONNECTIONS;
    server.on('connection', (socket: Socket) => this.#admit(socket, sockets));
    try {
      await once(server.listen({ host: address, port, ipv6Only: true }), 'listening');
    } catch (error) {
      const otherPort = '"remote-access set port=N"';
      throw new ListenError(error, { service: 'Remote access', protocol: 'TCP', where: address, port, otherPort });
    }
    server.on('error', (error) => this.#context.log.fault('Accepting a remote connection', error));
    this.#servers.add(server);
    return () => {
      this.#servers.delete(server);
      const cancel = this.#context.clock.after(FAREWELL_MS, () => sockets.forEach((socket) => socket.destroy()));
      server.close(cancel);
      return Promise.resolve();
    };
  }

  #admit(socket: Socket, ofServer: Set<Socket>): void {
    const fromSource = [...this.#sockets].filter(({ remoteAddress }) => remoteAddress === socket.remoteAddress);
    if (fromSource.length >= MOST_CONNECTIONS_OF_A_SOURCE) return void socket.destroy();
    for (const sockets of [this.#sockets, ofServer]) {
      sockets.add(socket);
      socket.once('close', () => sockets.delete(socket));
    }
  }
}

function tlsOptions({ key, cert }: Certificate): { key: string; cert: string; minVersion: 'TLSv1.3' } {
  return { key, cert, minVersion: 'TLSv1.3' };
}
