import { rmSync, writeFileSync } from 'node:fs';
import { type TestContext, expect, test } from 'vitest';
import { SYSTEM } from '../../../core/store/store.ts';
import { Client4, carrierTo, macOf } from '../../support/dhcp-packets.ts';
import { dataAt, update } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { SITE_KEY, SITE_SCRIPT } from '../../support/loopback-site.ts';
import { needs } from '../../support/needs.ts';
import { mustRun } from '../../support/processes.ts';
import { tempDir } from '../../support/temp-dir.ts';

async function smallDisk(context: TestContext, cleanup: AsyncDisposableStack, size = '8m') {
  // Mounting takes the same privilege as namespaces do.
  needs(context, 'netns');
  const disk = cleanup.use(tempDir('disk'));
  await mustRun('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', disk.path]);
  cleanup.defer(async () => void (await mustRun('umount', ['--lazy', disk.path])));
  return disk;
}

test('a start on a full disk blames the disk, not the database', async (context) => {
  await using cleanup = new AsyncDisposableStack();
  const disk = await smallDisk(context, cleanup);
  const options = { dataDir: disk.file('data') };
  await (await bootEngine('acl kept create any', options))[Symbol.asyncDispose]();
  expect(() => writeFileSync(disk.file('filler'), Buffer.alloc(9 * 2 ** 20))).toThrow(/ENOSPC/);
  await expect(bootEngine('', options)).rejects.toThrow(/see that its disk has room/);
  rmSync(disk.file('filler'));
  await using server = await bootEngine('', options);
  expect(await server.run('acl list')).toMatchObject([{ name: 'kept' }]);
});

test('a full disk fails changes and leases, not queries, says why, and recovers by itself', async (context) => {
  await using cleanup = new AsyncDisposableStack();
  const disk = await smallDisk(context, cleanup);
  await using server = await bootEngine(SITE_SCRIPT.replace('dhcp set interfaces=lo', ''), {
    dataDir: disk.file('data'),
  });
  const add = (name: string) => update(server, 'example.com', [`add ${name} 60 A 192.0.2.1`], { key: SITE_KEY });
  const client = (index: number) =>
    new Client4(carrierTo(server), { mac: macOf(index), relay: '127.0.0.1', hostName: `client${index}` });
  const first = await client(1).join();

  expect(() => writeFileSync(disk.file('filler'), Buffer.alloc(9 * 2 ** 20))).toThrow(/ENOSPC/);
  expect(await Promise.all(['a', 'b', 'c'].map(add))).toEqual(['SERVFAIL', 'SERVFAIL', 'SERVFAIL']);
  expect(await client(2).tryJoin()).toBeUndefined();
  await expect(server.run('acl x create any')).rejects.toThrow(/disk .* is full/);
  expect([
    await dataAt(server, 'client1.example.com'),
    await dataAt(server, 'a.example.com'),
    await server.run('acl list'),
  ]).toEqual([[first], [], []]);
  expect(await server.run('status')).toMatchObject({ healthy: false, storeFault: expect.stringContaining('full') });
  await server.clock.advance(10_000);
  expect((await server.run('status')).healthy).toBe(false);

  rmSync(disk.file('filler'));
  await server.clock.advance(10_000);
  await expect.poll(async () => (await server.run('status')).healthy).toBe(true);
  const [second, third] = [await client(2).join(), await client(3).join()];
  expect([await add('a'), new Set([first, second, third]).size]).toEqual(['NOERROR', 3]);
  await server.restart();
  expect([await dataAt(server, 'client2.example.com'), await dataAt(server, 'b.example.com')]).toEqual([[second], []]);
  expect(server.logged('engine.fault')).toEqual([]);
});

test('a disk that the write-ahead log filled behind a long read recovers once the read has ended', async (context) => {
  await using cleanup = new AsyncDisposableStack();
  const disk = await smallDisk(context, cleanup, '80m');
  await using server = await bootEngine('', { dataDir: disk.file('data') });
  let version = 0;
  // Past the journal, and into pages that were freed, so that the database itself has no need to grow.
  const rewrite = (bytes: number) => {
    const { store } = server.engine;
    return store.write(SYSTEM, () => store.documents.write('filler', 'one', String(++version % 10).repeat(bytes)));
  };
  for (const bytes of [2_000_000, 10]) await rewrite(bytes);
  await server.restart();
  {
    using _snapshot = server.engine.store.snapshot();
    for (const bytes of [400_000, 10])
      await expect(async () => {
        for (let writes = 0; writes < 1000; writes++) await rewrite(bytes);
      }).rejects.toThrow(/disk .* is full/);
    // With a log this long a search waits for the checkpoint, so after these none is under way or due.
    for (let round = 0; round < 3; round++) {
      await server.engine.store.write(SYSTEM, () => undefined);
      await server.engine.store.reader.all('SELECT 1');
    }
    expect((await server.run('status')).healthy).toBe(false);
  }
  await expect
    .poll(async () => {
      await server.clock.advance(5000);
      return (await server.run('status')).healthy;
    })
    .toBe(true);
});
