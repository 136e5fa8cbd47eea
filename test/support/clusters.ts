import { type RequestOptions, request } from 'node:https';
import { text } from 'node:stream/consumers';
import { serveApi } from '../../core/api/servers.ts';
import { bootEngine } from './engine.ts';
import { freePort } from './ports.ts';

export const MAP_ROLES = 'dns-management,server-management,dhcp-management';
export const CENTRAL_ROLES = 'central-dns-management,server-management,dhcp-management';

export type RemoteEngine = Awaited<ReturnType<typeof bootRemote>>;

/** An engine in this process with remote access on loopback, and a token for the administrator `regional`. */
export async function bootRemote(script = '', roles = MAP_ROLES) {
  const server = await bootEngine(script);
  await serveApi(server.engine, {});
  const remotePort = await freePort();
  const { fingerprint } = await server.run(`remote-access start listen=127.0.0.1 port=${remotePort}`);
  const tokenFor = async (admin: string, itsRoles: string): Promise<string> => {
    await server.run(`admin ${admin} create roles=${itsRoles}`);
    return (await server.run(`admin ${admin} createToken`)).token;
  };
  const token = await tokenFor('regional', roles);

  /** One HTTPS request, by Node's own client. */
  const send = (bearer: string, path: string, body?: unknown, options: RequestOptions = {}) =>
    new Promise<{ status: number; text: string; json: any }>((resolve, reject) => {
      const headers = { ...(bearer && { authorization: `Bearer ${bearer}` }), ...options.headers };
      const target = { host: '127.0.0.1', port: remotePort, rejectUnauthorized: false, agent: false };
      request({ ...target, path, method: body ? 'POST' : 'GET', ...options, headers }, async (response) => {
        const content = await text(response);
        const json = response.headers['content-type']?.includes('json') ? JSON.parse(content) : undefined;
        resolve({ status: response.statusCode!, text: content, json });
      })
        .on('error', reject)
        .end(body ? JSON.stringify(body) : undefined);
    });

  return Object.assign(server, {
    remotePort,
    fingerprint: fingerprint as string,
    token,
    tokenFor,
    send,
    /** The whole answer to one command, sent with a token. */
    as: async (bearer: string, line: string) => (await send(bearer, '/api/command', { line })).json,
    /** The command that registers this engine on another. */
    registration: (name: string) =>
      `cluster ${name} create 127.0.0.1:${remotePort} fingerprint=${fingerprint} token=${token}`,
  });
}

/** Every configured object, to compare before and after. */
export function configurationOf({ engine: { config } }: Pick<RemoteEngine, 'engine'>) {
  return Object.fromEntries(
    config.classes.flatMap((each) => config.all(each).map(({ name, given }) => [`${each.name} ${name}`, given])),
  );
}
