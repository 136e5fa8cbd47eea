import { Hono } from 'hono';
import { quote, UserError } from '../base/errors.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { Engine } from '../engine/engine.ts';
import { statusOf } from '../engine/status.ts';
import { ChangeFeed } from './change-feed.ts';
import { type ApiEnv, parseRequest } from './command-routes.ts';
import { abilitiesOf } from './views/abilities.ts';
import { findObjects, listQuery, objectDetail, objectList } from './views/objects.ts';
import { recordsCsv } from './views/records-csv.ts';
import { recordPage, recordQuery } from './views/records.ts';
import { objectsOf, schemaOf } from './views/schema.ts';
import { suggestions } from './views/suggestions.ts';

/** What the live views read that no command gives. */
export function viewRoutes(engine: Engine, stopping: AbortSignal): Hono<ApiEnv> {
  const feed = new ChangeFeed(engine);
  const classNamed = (wanted: string): ObjectClass => {
    const objectClass = engine.config.classes.find(({ name }) => name === wanted);
    if (!objectClass) throw new UserError(`There is no class of object ${quote(wanted)}`);
    return objectClass;
  };
  return (
    new Hono<ApiEnv>()
      .use((_context, next) => engine.store.settled().then(next))
      .get('/changes', async ({ req }) =>
        Response.json(await feed.after(req.query('after'), AbortSignal.any([stopping, req.raw.signal]))),
      )
      .get('/schema', () => Response.json(schemaOf(engine)))
      .get('/abilities', ({ env }) => Response.json(abilitiesOf(engine, env.caller.roles)))
      .get('/objects', ({ req, env }) =>
        Response.json(findObjects(engine, env.caller.roles, parseRequest(listQuery, req.query()))),
      )
      .get('/objects/:class', ({ req }) => Response.json(objectsOf(engine, classNamed(req.param('class')))))
      .get('/objects/:class/list', ({ req }) =>
        Response.json(objectList(engine, classNamed(req.param('class')), parseRequest(listQuery, req.query()))),
      )
      .get('/objects/:class/detail', ({ req }) =>
        Response.json(objectDetail(engine, classNamed(req.param('class')), req.query('name'))),
      )
      .get('/suggestions', () => Response.json(suggestions(engine.config)))
      .get('/records.csv', ({ req }) => recordsCsv(engine, parseRequest(recordQuery, req.query())))
      .get('/records', async ({ req }) =>
        Response.json(await recordPage(engine, parseRequest(recordQuery, req.query()))),
      )
      // The text of the `status` command runs `check`, which is too costly to poll.
      .get('/status', () => Response.json(statusOf(engine)))
      .get('/samples', () => Response.json(engine.metrics.history))
  );
}
