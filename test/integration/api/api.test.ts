import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Contact } from '../../../core/api/data-folder.ts';
import { serveApi } from '../../../core/api/servers.ts';
import { ZONE_HEAD, update } from '../../support/dns-messages.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';

let server: TestEngine;
let contact: Contact;
beforeAll(async () => {
  server = await bootEngine('zone example.com create primary file=z protect=false update-acl=any', {
    files: { z: `${ZONE_HEAD}$GENERATE 100-199 pc$ A 192.0.2.$` },
  });
  ({ contact } = await serveApi(server.engine, { web: { port: 0 } }));
});
afterAll(() => server[Symbol.asyncDispose]());

/** `fetch` would not let a test set Host. */
function call(
  path: string,
  { body, headers, socketPath }: { body?: string; headers?: object; socketPath?: string } = {},
) {
  const options = {
    path,
    socketPath,
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${contact.token}`, ...headers },
  };
  return new Promise<{ status?: number; body: string }>((resolve, reject) =>
    request(contact.url!, options, async (response) =>
      resolve({ status: response.statusCode, body: await text(response) }),
    )
      .on('error', reject)
      .end(body),
  );
}
const get = async (path: string, query = {}) => JSON.parse((await call(`${path}?${new URLSearchParams(query)}`)).body);

describe('the guards', () => {
  const body = JSON.stringify({ line: 'acl intruder create any' });
  test.each([
    ['no token', { authorization: '' }, 401],
    ['a wrong token', { authorization: 'Bearer nonsense' }, 401],
    ['a foreign Host', { host: 'rebound.example:8053' }, 403],
    ['a Host that only starts like loopback', { host: '127.0.0.1.example' }, 403],
    ['a foreign Origin', { origin: 'https://site.example' }, 403],
    ['the Origin of another local port', { origin: 'http://127.0.0.1:1' }, 403],
    ['the Origin of a sandboxed frame', { origin: 'null' }, 403],
  ])('%s is refused', async (_title, headers, status) => {
    expect([
      (await call('/api/command', { body, headers })).status,
      (await call('/api/records', { headers })).status,
    ]).toEqual([status, status]);
    expect(await server.run('acl list')).toEqual([]);
  });

  test('the page’s own Origin passes, and the local socket wants the token too', async () => {
    expect((await call('/api/schema', { headers: { origin: new URL(contact.url!).origin } })).status).toBe(200);
    expect((await call('/api/schema', { socketPath: contact.socket, headers: { authorization: '' } })).status).toBe(
      401,
    );
  });

  test.each(['/%61pi/records', '/assets/../api/records', '/assets/..%2f..%2f..%2fpackage.json', '/../../package.json'])(
    '%s gives nothing away',
    async (path) => {
      expect([401, 404]).toContain((await call(path, { headers: { authorization: '' } })).status);
    },
  );
});

test.each([
  ['{', /not JSON/],
  ['{"line": 3}', /at line/],
])('the body %s gets a clear 400', async (body, error) => {
  expect(await call('/api/command', { body })).toMatchObject({ status: 400, body: expect.stringMatching(error) });
});

test('a body past the limit is refused before it is read', async () => {
  expect(
    (await call('/api/command', { body: '{}', headers: { 'content-length': 2 ** 30, connection: 'close' } })).status,
  ).toBe(413);
});

test('a dry run answers as if its changes were made, and makes none', async () => {
  const lines = ['zone example.com set update-acl=none', 'explain 10.0.0.1 pc.example.com A'];
  const { answers } = JSON.parse((await call('/api/batch', { body: JSON.stringify({ lines, dryRun: true }) })).body);
  expect([answers[1].result.allowed, (await server.run(lines[1])).allowed]).toEqual([false, true]);
});

test('the change feed waits for a change, and misses none made between polls', async () => {
  const first = await get('/api/changes');
  const waiting = get('/api/changes', { after: first.cursor });
  await server.run('zone example.com addRR zz TXT "100%"');
  const second = await waiting;
  await server.run('dns set defttl=5m');
  expect([first.reset, second.reset, second.topics]).toEqual([true, false, ['records']]);
  expect((await get('/api/changes', { after: second.cursor })).topics).toEqual(['config']);
});

describe('pages of records', () => {
  const names = async (query: object) =>
    (await get('/api/records', query)).rows.map(({ name }: any) => name.split('.')[0]);

  test.each([
    [{ search: 'PC19', offset: 8 }, ['pc198', 'pc199']],
    [{ search: '192.0.2.150' }, ['pc150']],
    [{ search: "_' OR 1=1 --" }, []],
    [{ type: 'A', sort: 'data', descending: true, limit: 2 }, ['pc199', 'pc198']],
    [{ type: 'NS', protected: true, source: 'import', zone: 'example.com' }, ['example']],
  ])('%j', async (query, expected) => {
    expect(await names(query)).toEqual(expected);
  });

  test('an anchor keeps its place while rows come and go, itself included', async () => {
    const { rows } = await get('/api/records', { type: 'A', offset: 50, limit: 1 });
    await update(server, 'example.com', ['add a 60 A 192.0.2.1', 'add b 60 A 192.0.2.1', 'delete pc150']);
    const query = { type: 'A', anchor: rows[0].place, offset: -1, limit: 2 };
    expect(await get('/api/records', query)).toMatchObject({ total: 101, anchorIndex: 52, offset: 51 });
    expect(await names(query)).toEqual(['pc149', 'pc151']);
  });
});
