import { once } from 'node:events';
import { type RequestOptions, request } from 'node:http';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { formatExposition } from '../../../core/monitoring/exposition.ts';
import { MAX_CONNECTIONS } from '../../../core/monitoring/monitoring-service.ts';
import { keyCommand } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';

async function bootMonitored(script = '', options = {}) {
  const httpPort = await freePort();
  const server = await bootEngine(`monitoring set listen=127.0.0.1:${httpPort}\n${script}`, options);
  const get = async (path: string, more: RequestOptions = {}) => {
    const [response] = await once(request({ host: '127.0.0.1', port: httpPort, path, ...more }).end(), 'response');
    return { status: response.statusCode, type: response.headers['content-type'], body: await text(response) };
  };
  return Object.assign(server, { httpPort, get });
}

test('/metrics has every count and each pool, and no secret; unset, nothing listens', async () => {
  const key = testKey('dhcp');
  await using server = await bootMonitored(`${keyCommand(key)}
    scope büro create 192.0.2.0/24 ranges=192.0.2.100-192.0.2.199
    lease 192.0.2.100 import mac=00:00:5e:00:53:01`);
  const { status, type, body } = await server.get('/metrics?x=1');
  expect([status, type]).toEqual([200, 'text/plain; version=0.0.4; charset=utf-8']);
  const labels = '{class="scope",name="büro",network="192.0.2.0/24"}';
  expect(body.split('\n')).toEqual(
    expect.arrayContaining([
      ...server.engine.metrics.all.map(({ name, kind }) => `# TYPE nameplate_${name} ${kind}`),
      'nameplate_dhcp_leases 1',
      `nameplate_dhcp_pool_size${labels} 100`,
      `nameplate_dhcp_pool_used${labels} 1`,
    ]),
  );
  expect(body).not.toContain(key.secret);
  expect([
    (await server.get('/api/command')).status,
    (await server.get('/metrics', { method: 'POST' })).status,
  ]).toEqual([404, 405]);
  await server.run('monitoring unset listen');
  await expect(server.get('/metrics')).rejects.toThrow('ECONNREFUSED');
});

test('labels and help are escaped', () => {
  const samples = [{ labels: { name: 'a"b\\c\nd' }, value: Infinity }];
  expect(formatExposition([{ name: 'x', help: 'one\\\n"two"', kind: 'gauge', samples }])).toBe(
    String.raw`# HELP x one\\\n"two"
# TYPE x gauge
x{name="a\"b\\c\nd"} +Inf
`,
  );
});

test('/health answers 503 with the cause while a port will not open', async () => {
  await using server = await bootMonitored('', { toleratePorts: true });
  expect(await server.get('/health')).toMatchObject({ status: 200, body: 'ok\n' });
  const squatter = createServer();
  await server.restart(() => once(squatter.listen(server.port, '127.0.0.1'), 'listening'));
  const [health, metrics] = [await server.get('/health'), await server.get('/metrics')];
  await squatter[Symbol.asyncDispose]();
  expect(health).toMatchObject({ status: 503, body: expect.stringMatching(/DNS cannot listen.*in use/) });
  expect(metrics.body).toContain('\nnameplate_healthy 0\n');
  await server.run('reload');
  expect((await server.get('/health')).status).toBe(200);
});

test('a name that is not this computer’s is refused, which defeats DNS rebinding', async () => {
  await using server = await bootMonitored('monitoring set host-names=ns1.example.com');
  const statusFor = async (host: string) => (await server.get('/metrics', { headers: { host } })).status;
  for (const host of ['localhost:1', '[::1]:80', '192.0.2.1', 'NS1.example.com.:9153'])
    expect(await statusFor(host)).toBe(200);
  for (const host of ['example.org', '127.0.0.1.example.org:80', 'localhost.example.org'])
    expect(await statusFor(host)).toBe(403);
});

test('it stays on loopback until it has an ACL, which then filters', async (context) => {
  needs(context, 'linux');
  await using server = await bootMonitored();
  await expect(server.run('monitoring set listen=192.0.2.1:9153')).rejects.toThrow(/not a loopback.*acl=LIST/);
  await server.run('monitoring set acl=127.0.0.2');
  expect((await server.get('/health', { localAddress: '127.0.0.2' })).status).toBe(200);
  await expect(server.get('/health')).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(server.logged('monitoring.refused')).toMatchObject([{ fields: { address: '127.0.0.1' } }]);
});

test('connections are bounded, and silent ones are closed', async () => {
  await using server = await bootMonitored();
  const idle = Array.from({ length: MAX_CONNECTIONS }, () => connect(server.httpPort, '127.0.0.1').resume());
  const closed = Promise.all(idle.map((socket) => once(socket, 'close')));
  await Promise.all(idle.map((socket) => once(socket, 'connect')));
  await expect(server.get('/health')).rejects.toMatchObject({ code: 'ECONNRESET' });
  await closed;
  await expect.poll(async () => (await server.get('/health')).status).toBe(200);
});
