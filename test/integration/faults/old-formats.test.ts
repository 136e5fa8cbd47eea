import { copyFileSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MIGRATIONS } from '../../../core/store/migrations.ts';
import { Client4, carrierTo, macOf } from '../../support/dhcp-packets.ts';
import { dataAt, update } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { SITE_KEY } from '../../support/loopback-site.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { tempDir } from '../../support/temp-dir.ts';

// Each folder holds a database as that format's release wrote it, and what that release answered to some commands.
// Never remake one: it stands for the data that users have.
const FIXTURES = join(import.meta.dirname, '..', '..', 'fixtures');
const versions = MIGRATIONS.map((_, index) => index + 1);

test.each(versions)('a data folder of format version %i opens whole, and carries on', async (version) => {
  const fixture = join(FIXTURES, `format-${version}`);
  using folder = tempDir('format');
  for (const file of readdirSync(fixture).filter((name) => name.startsWith('nameplate.db')))
    copyFileSync(join(fixture, file), folder.file(file));
  const { at, answers } = JSON.parse(readFileSync(join(fixture, 'answers.json'), 'utf8'));
  const clock = new ManualClock(at);
  await using server = await bootEngine('', { dataDir: folder.path, clock });
  for (const [line, result] of Object.entries(answers))
    expect({ line, result: await server.run(line) }).toMatchObject({ line, result });

  const [address] = await dataAt(server, 'laptop.example.com');
  const laptop = new Client4(carrierTo(server), { mac: macOf(1), relay: '127.0.0.1', hostName: 'laptop' });
  expect((await laptop.renew(address))?.type).toBe('ACK');
  await laptop.release();
  expect(await dataAt(server, 'laptop.example.com')).toEqual([]);
  expect(await update({ port: server.port, clock }, 'example.com', ['add new 60 A 192.0.2.9'], { key: SITE_KEY })).toBe(
    'NOERROR',
  );
  expect((await server.run('zone example.com scavenge undo')).restored).toBe(1);
});
