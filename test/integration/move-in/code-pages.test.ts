import { expect, test } from 'vitest';
import { ZONE_HEAD } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';

/** "Łódź" in Windows-1250. */
const TOWN = '\xa3\xf3d\x9f';
const saved = (text: string) => Buffer.from(text, 'latin1');
const doubt = (place: string) =>
  `${place} is not UTF-8, so it was read as Windows-1252, which gives "£ódŸ". If that is wrong, save the file as UTF-8`;

test('text that is stored from a guessed code page draws a note, and a comment does not', async () => {
  await using site = await bootEngine('scope lan create 192.0.2.0/24');
  const sheet = saved(`Room,Host name,MAC,IP\r\n#5,${TOWN},00:00:5e:00:53:01,192.0.2.20\r\n`);
  expect((await site.run('import reservations f', { f: sheet })).notes).toContain(doubt('f line 2'));

  const db = saved(`${ZONE_HEAD}; ${TOWN}\nwww TXT "a;b ${TOWN}"\n`);
  expect(await site.answer('zone a.test create primary file=db', { db })).toMatchObject({
    warnings: expect.arrayContaining([doubt('db line 5')]),
  });
  const conf = saved(`// ${TOWN}\nzone b.test { type primary; file "db"; };`);
  const { notes } = await site.run('import bind conf', { conf, db });
  expect(notes.filter((note) => note.includes('UTF-8'))).toEqual([doubt('db line 5')]);
});

test('a refusal names the code page as a possible cause', async () => {
  await using site = await bootEngine();
  await expect(site.run('import dhcpd f', { f: saved(`subnet ${TOWN} netmask 255.0.0.0 { }`) })).rejects.toThrow(
    doubt('f line 1'),
  );
  await expect(site.run('zone a.test create primary file=f', { f: saved(`a 60 A ${TOWN}`) })).rejects.toThrow(
    doubt('f line 1'),
  );
});
