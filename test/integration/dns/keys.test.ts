import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../../core/base/clock.ts';
import { keyCommand, update } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { bootEngine } from '../../support/engine.ts';

const KEY = testKey('dhcp');
const SET_UP = `${keyCommand(KEY)}\nzone example.com create primary ns h update-acl="key dhcp"`;
const ADD = ['add pc 60 A 192.0.2.1'];
const secretOf = (bytes: number) => Buffer.alloc(bytes, 0x69).toString('base64');

test.each([
  [secretOf(16), 'hmac-md5', false],
  [secretOf(32), 'hmac-sha256', false],
  [`secret=${secretOf(16)}`, 'hmac-md5', false],
  [secretOf(8), 'hmac-sha256', true],
])('the secret %s with no algorithm makes an %s key', async (secret, algorithm, isShort) => {
  await using server = await bootEngine();
  const answer = await server.answer(`key Host-A.example.com create ${secret}`);
  expect(answer).toMatchObject({
    text: expect.stringContaining(algorithm),
    result: { name: 'host-a.example.com.', algorithm },
  });
  expect(answer).toMatchObject({ warnings: isShort ? [expect.stringContaining('short')] : [] });
  expect((await server.run('check')).some(({ code }: any) => code === 'short-secret')).toBe(isShort);
});

test.each([
  ['key k create secret-string', /base64/],
  ['key k create', /needs secret/],
  [`key dhcp set ${secretOf(16)}`, /too many words/],
  [`key k create ${secretOf(32)} algorithm=rot13`, /rot13/],
  [`key k create ${secretOf(32)} time-skew=2h`, /1s to 1h/],
  [`key DHCP. create ${secretOf(32)}`, /already exists/],
  [`key k create ${secretOf(32)} id=7`, /dhcp. already has the id 7/],
])('%s is refused', async (line, error) => {
  await using server = await bootEngine(`${keyCommand(KEY)} id=7`);
  await expect(server.run(line)).rejects.toThrow(error);
  expect(await server.run('key list')).toHaveLength(1);
});

test('time-skew is how far off a sender’s clock may be', async () => {
  await using server = await bootEngine(`${SET_UP}\nkey dhcp set time-skew=30`);
  const offBy = (seconds: number) =>
    update({ port: server.port, clock: { now: () => server.clock.now() + seconds * 1000 } }, 'example.com', ADD, {
      key: KEY,
    });
  expect([await offBy(-25), await offBy(25), await offBy(-35), await offBy(35)]).toEqual([
    'NOERROR',
    'NOERROR',
    'NOTAUTH',
    'NOTAUTH',
  ]);
  expect(server.logged('tsig.refused')[0].fields.error).toBe('BADTIME');
});

test('in a rotation both secrets work until the overlap ends', async () => {
  await using server = await bootEngine(SET_UP);
  const fresh = { ...KEY, algorithm: 'hmac-sha512', secret: secretOf(64) };
  const both = async () => [
    await update(server, 'example.com', ADD, { key: KEY }),
    await update(server, 'example.com', ADD, { key: fresh }),
  ];
  await server.run(`key dhcp rotate ${fresh.secret} overlap=2h algorithm=hmac-sha512`);
  await server.restart();
  expect(await both()).toEqual(['NOERROR', 'NOERROR']);
  await server.clock.skip(2 * HOUR + 1000);
  expect(await both()).toEqual(['NOTAUTH', 'NOERROR']);
});

test('a secret over two months old draws a warning until it is changed', async () => {
  await using server = await bootEngine(SET_UP);
  const isOld = async () => (await server.run('check')).some(({ code }: any) => code === 'old-secret');
  await server.clock.skip(59 * DAY);
  await server.run('key dhcp set time-skew=1m');
  expect(await isOld()).toBe(false);
  await server.clock.skip(3 * DAY);
  expect(await isOld()).toBe(true);
  await server.run('key dhcp rotate');
  expect(await isOld()).toBe(false);
});

test('a key file is imported whole or not at all, and does not overwrite unasked', async () => {
  await using server = await bootEngine(SET_UP);
  const block = (name: string, secret: string) =>
    `key "${name}" {\n algorithm hmac-md5;\n secret "${secret}";\n # cnr-time-skew 60;\n};\n`;
  const clash = { f: block('a', secretOf(16)) + block('dhcp', secretOf(16)) };
  await expect(server.run('import keys f', clash)).rejects.toThrow(/f line 6: The key dhcp. already exists/);
  await expect(server.run('import keys f', { f: '' })).rejects.toThrow(/holds no key/);
  expect(await server.run('key list')).toHaveLength(1);
  await server.run('import keys f -replace', clash);
  expect(await server.run('key list')).toMatchObject(
    ['a.', 'dhcp.'].map((name) => ({ name, algorithm: 'hmac-md5', 'time-skew': '1m' })),
  );
});

test('only export shows a secret', async () => {
  await using server = await bootEngine(`${SET_UP}\ndns set log-settings=ddns-details`);
  await update(server, 'example.com', ADD, { key: KEY });
  expect(await server.run('key dhcp export')).toContain(`secret "${KEY.secret}";`);
  expect(JSON.parse(`{${await server.run('key dhcp export kea')}}`)).toEqual({
    'tsig-keys': [{ name: 'dhcp.', algorithm: 'HMAC-SHA256', secret: KEY.secret }],
  });
  const lines = [
    'key list',
    'key dhcp show',
    'key dhcp get secret',
    'key dhcp rotate',
    'key dhcp show',
    'log',
    'check',
    `key x craete ${KEY.secret}`,
    `key x create ${KEY.secret} y`,
  ];
  for (const line of lines) expect(JSON.stringify(await server.answer(line))).not.toContain(KEY.secret.slice(0, 20));
  await server.engine.stop();
  expect(readFileSync(join(server.dataDir, 'logs', 'nameplate.log'), 'utf8')).not.toContain(KEY.secret.slice(0, 20));
});
