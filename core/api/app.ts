import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { UserError, messageOf } from '../base/errors.ts';
import type { Caller } from '../command/runner.ts';
import type { Engine } from '../engine/engine.ts';
import { type ApiEnv, commandRoutes } from './command-routes.ts';
import { rendererFile } from './renderer-files.ts';
import { viewRoutes } from './view-routes.ts';

/** Room for a zone file of 190 MB in base64. */
export const MAX_BODY_BYTES = 256 * 1024 * 1024;

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-resource-policy': 'same-origin',
  'cross-origin-opener-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** The whole API and the interface. It trusts its host to have checked who is calling. */
export type Handler = (request: Request, caller: Omit<Caller, 'files'>) => Promise<Response>;

export function failure(status: number, error: string): Response {
  return Response.json({ ok: false, error }, { status });
}

export function createHandler(engine: Engine): Handler {
  const stopping = new AbortController();
  engine.beforeStop(() => stopping.abort());
  const app = new Hono<ApiEnv>()
    .use(async (context, next) => {
      await next();
      for (const [name, value] of Object.entries(HEADERS)) context.res.headers.set(name, value);
    })
    .use('/api/*', async (_context, next) => (stopping.signal.aborted ? failure(503, 'Nameplate is stopping') : next()))
    .use(
      '/api/*',
      bodyLimit({
        maxSize: MAX_BODY_BYTES,
        onError: () => failure(413, `A request may have at most ${MAX_BODY_BYTES / 2 ** 20} MB`),
      }),
    )
    .route('/api', commandRoutes(engine))
    .route('/api', viewRoutes(engine, stopping.signal))
    .all('/api/*', ({ req }) => failure(404, `There is no ${req.method} ${req.path}`))
    .get('*', ({ req }) => rendererFile(req.path))
    .onError((error, { req }) => {
      if (error instanceof UserError) return failure(400, error.message);
      if (!req.raw.signal.aborted) engine.log.fault(`${req.method} ${req.path}`, error);
      return failure(500, `Internal error: ${messageOf(error)}`);
    });
  return async (request, caller) => app.fetch(request, { caller });
}
