import { expect, test } from 'vitest';
import { systemClock } from '../../../core/base/clock.ts';
import { startBind } from '../../support/bind.ts';
import { lookUp } from '../../support/dig.ts';
import { keyCommand } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { bootEngine } from '../../support/engine.ts';
import { feed, requestOf } from '../../support/kea-requests.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';

const KEY = testKey('dhcp');

test('names from Kea find their zones on BIND, use the backup, and reach the main after a restart', async (context) => {
  needs(context, 'named', 'dig');
  const zones = ['example.com', '2.0.192.in-addr.arpa'].map((name) => ({ name, update: [KEY.name] }));
  await using main = await startBind({ zones, keys: [KEY] });
  await using backup = await startBind({ zones, keys: [KEY] });
  const port = await freePort();
  await using server = await bootEngine(
    `${keyCommand(KEY)}
    dhcp-dns-update far create server-addr=127.0.0.1 server-port=${main.port} server-key=dhcp
    dhcp-dns-update far set backup-server-addr=127.0.0.1 backup-server-port=${backup.port} backup-server-key=dhcp
    kea-feed kea create 127.0.0.1:${port} dns-update-config=far`,
    { clock: systemClock },
  );
  const bare = { 'conflict-resolution-mode': 'no-check-without-dhcid' };
  await feed(server, port, [
    requestOf('add pc.floor.example.com 192.0.2.7'),
    requestOf('add bare.example.com 192.0.2.8', bare),
    requestOf('remove never.example.org 198.51.100.1'),
  ]);
  await expect.poll(() => lookUp(main, '192.0.2.7', 'PTR')).toEqual(['pc.floor.example.com.']);
  await expect.poll(() => lookUp(main, 'bare.example.com', 'ANY')).toEqual(['192.0.2.8']);
  await expect.poll(() => server.run('dhcp pending')).toMatchObject({ pending: 0, failed: 0 });

  await main.halt();
  await feed(server, port, [
    requestOf('add late.example.com 192.0.2.9'),
    requestOf('remove pc.floor.example.com 192.0.2.7'),
    requestOf('remove bare.example.com 192.0.2.8', bare),
  ]);
  await expect.poll(() => lookUp(backup, 'late.example.com')).toEqual(['192.0.2.9']);
  expect(await server.run('kea-feed names state=pending')).toMatchObject([{ address: '192.0.2.9' }]);
  await server.restart(() => main.resume());
  await expect.poll(() => server.run('kea-feed names')).toMatchObject([{ address: '192.0.2.9', state: 'published' }]);
  const found = ['late', 'pc.floor', 'bare'].map((host) => lookUp(main, `${host}.example.com`));
  expect(await Promise.all([...found, lookUp(main, '192.0.2.8', 'PTR')])).toEqual([['192.0.2.9'], [], [], []]);
});
