import { Hono } from 'hono';
import { UserError, messageOf } from '../base/errors.ts';
import type { Caller } from '../command/runner.ts';
import type { Engine } from '../engine/engine.ts';
import { refusalOf } from '../roles/permissions.ts';
import { backupRoutes } from './backup-routes.ts';
import { ALLOWANCE, AllowanceSpent } from './body-allowance.ts';
import { type ApiEnv, commandRoutes } from './command-routes.ts';
import { failure, isInterfaceFile } from './guards.ts';
import { BodyTooLarge, BodyTooSlow } from './json-body.ts';
import { rendererFile } from './renderer-files.ts';
import { rolesOfRoute } from './route-permissions.ts';
import { viewRoutes } from './view-routes.ts';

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

export function createHandler(engine: Engine): Handler {
  let app = createApp(engine);
  engine.onReload(() => (app = createApp(engine)));
  return async (request, caller) => {
    await engine.reloading?.catch(() => undefined);
    return app.fetch(request, { caller });
  };
}

export function createApp(engine: Engine): Hono<ApiEnv> {
  const stopping = new AbortController();
  engine.beforeStop(() => stopping.abort());
  return new Hono<ApiEnv>()
    .use(async (context, next) => {
      await next();
      for (const [name, value] of Object.entries(HEADERS)) context.res.headers.set(name, value);
    })
    .use(async ({ req, env }, next) => {
      const need = isInterfaceFile(req.raw) ? [] : rolesOfRoute(engine.config, req.method, req.path);
      const refusal = refusalOf(env.caller.roles, need, 'this view');
      return refusal ? failure(403, refusal) : next();
    })
    .use('/api/*', async (_context, next) => (stopping.signal.aborted ? failure(503, 'Nameplate is stopping') : next()))
    .route('/api', commandRoutes(engine))
    .route('/api', backupRoutes(engine))
    .route('/api', viewRoutes(engine, stopping.signal))
    .all('/api/*', ({ req }) => failure(404, `There is no ${req.method} ${req.path}`))
    .get('*', ({ req }) => rendererFile(req.path))
    .onError((error, { req }) => {
      if (error instanceof BodyTooLarge) return failure(413, error.message);
      if (error instanceof BodyTooSlow) return failure(408, error.message, { connection: 'close' });
      if (error instanceof AllowanceSpent)
        return failure(503, error.message, { 'retry-after': String(ALLOWANCE.retryAfterSeconds) });
      if (error instanceof UserError) return failure(400, error.message);
      if (!req.raw.signal.aborted) engine.log.fault(`${req.method} ${req.path}`, error);
      return failure(500, `Internal error: ${messageOf(error)}`);
    });
}
