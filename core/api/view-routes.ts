import { Hono } from 'hono';
import { UserError, quote } from '../base/errors.ts';
import type { Engine } from '../engine/engine.ts';
import { ChangeFeed } from './change-feed.ts';
import { type ApiEnv, parseRequest } from './command-routes.ts';
import { recordPage, recordQuery } from './views/records.ts';
import { objectsOf, schemaOf } from './views/schema.ts';

/** What the live views read that no command gives. */
export function viewRoutes(engine: Engine, stopping: AbortSignal): Hono<ApiEnv> {
  const feed = new ChangeFeed(engine);
  return new Hono<ApiEnv>()
    .get('/changes', async ({ req }) =>
      Response.json(await feed.after(req.query('after'), AbortSignal.any([stopping, req.raw.signal]))),
    )
    .get('/schema', () => Response.json(schemaOf(engine)))
    .get('/objects/:class', ({ req }) => {
      const objectClass = engine.config.classes.find(({ name }) => name === req.param('class'));
      if (!objectClass) throw new UserError(`There is no class of object ${quote(req.param('class'))}`);
      return Response.json(objectsOf(engine, objectClass));
    })
    .get('/records', async ({ req }) => Response.json(await recordPage(engine, parseRequest(recordQuery, req.query()))))
    .get('/samples', () => Response.json(engine.metrics.history));
}
