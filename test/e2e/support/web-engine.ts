import { serveApi } from '../../../core/api/servers.ts';
import { bootEngine } from '../../support/engine.ts';
import { freePort } from '../../support/ports.ts';

export type WebEngine = Awaited<ReturnType<typeof bootWebEngine>>;

/** A real engine in this process, on a manual clock, with the built interface on loopback. */
export async function bootWebEngine(...parameters: Parameters<typeof bootEngine>) {
  const harness = await bootEngine(...parameters);
  const port = await freePort();
  const serveWeb = async () => (await serveApi(harness.engine, { web: { port } })).contact;
  const { url, token } = await serveWeb();
  return Object.assign(harness, { url: url!, link: `${url}#token=${token}`, serveWeb });
}
