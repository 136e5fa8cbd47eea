import { closeSync, openSync, writeSync } from 'node:fs';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { createHandler } from '../../../core/api/app.ts';
import { ipv4FromNumber } from '../../../core/base/ip.ts';
import { macOf } from '../../support/dhcp-packets.ts';
import { bootSite, zone } from '../../support/dhcp-site.ts';
import { waitFor } from '../../support/wait.ts';

const OPERATOR = { author: { source: 'operator', name: 'tester' } } as const;
/** More than the lease table keeps in memory. */
const LEASES = 1500;
const addressOf = (index: number) => ipv4FromNumber(0x0a000001 + index);

/** The leases come in no order of address. */
async function bootCampus(options: Parameters<typeof bootSite>[1] = {}) {
  const imports = Array.from({ length: LEASES }, (_, step) => (step * 7) % LEASES).map(
    (index) => `lease ${addressOf(index)} import mac=${macOf(index)} host-name=pc${index}`,
  );
  const script = [zone('10.in-addr.arpa'), 'scope campus create 10.0.0.0/16 ranges=10.0.0.1-10.0.9.255', ...imports];
  return bootSite(script.join('\n'), options);
}

test('leases that are not in memory are found, listed in order, and put back by a failed batch', async () => {
  await using site = await bootCampus();
  const listed = async (options: string) =>
    (await site.run(`lease list ${options}`)).map(({ address }: any) => address);
  const failing = Array.from({ length: LEASES }, (_, index) => `lease ${addressOf(index)} delete`);
  await expect(site.batch([...failing, 'lease 10.9.9.9 delete'].join('\n'))).rejects.toThrow('no lease of 10.9.9.9');
  for (const restarts of [false, true]) {
    if (restarts) await site.restart();
    expect(await listed('offset=254 limit=3')).toEqual(['10.0.0.255', '10.0.1.0', '10.0.1.1']);
    expect(await listed('search=pc777.example state=published scope=campus')).toEqual([addressOf(777)]);
    expect([await listed(`search=${macOf(9)}`), await listed('scope=lan')]).toEqual([[addressOf(9)], []]);
    expect(await site.run('lease count state=published')).toBe(LEASES);
  }
  expect(await site.client({ mac: macOf(1234), relay: '10.0.255.1' }).join()).toBe(addressOf(1234));
});

test('an audit tells how far it has got to whoever has its token, and finds the one name that is missing', async () => {
  await using site = await bootCampus();
  await site.run('zone example.com removeRR pc1400');
  const handler = createHandler(site.engine);
  const call = async (path: string, body?: object): Promise<any> => {
    const init = body && { method: 'POST', body: JSON.stringify(body) };
    return (await handler(new Request(`http://nameplate/api/${path}`, init), OPERATOR)).json();
  };
  const token = 'a-token-of-the-test';
  const told = new Set<string>();
  let answer: any;
  void call('command', { line: 'dhcp audit', progress: token }).then((reply) => (answer = reply));
  for (; !answer; await new Promise(setImmediate)) {
    told.add((await call(`progress?token=${token}`)).progress);
    expect(await call(`progress?token=not-${token}`)).toEqual({ progress: null });
  }
  expect([...told]).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^Checked [1-9]\d\d leases$/),
      expect.stringMatching(/^Checked 1,500 leases, and looked for orphans at [\d,]+ names$/),
    ]),
  );
  expect(answer.result).toMatchObject({ checked: LEASES, missing: 1, wrong: 0, orphaned: 0 });
  expect(await call(`progress?token=${token}`)).toEqual({ progress: null });
  expect((await call('progress?token=short')).error).toMatch(/16 to 64/);
});

test('a database that is too large to be checked at start is checked while it serves', async () => {
  await using site = await bootSite('', { mostBytesCheckedAtStart: 0 });
  const { path } = site.engine.store;
  const damage = (table: string) => () => {
    const database = new Database(path);
    const page = database.prepare('SELECT rootpage FROM sqlite_schema WHERE name = ?').pluck().get(table) as number;
    database.close();
    const file = openSync(path, 'r+');
    writeSync(file, Buffer.alloc(4096, 0xff), 0, 4096, (page - 1) * 4096);
    closeSync(file);
  };
  await site.restart(damage('lease_history_by_address'));
  await waitFor(() => site.engine.problems().length > 0);
  expect(site.engine.problems()).toEqual([expect.stringMatching(/is damaged \(.+nameplate restore FILE/)]);
  expect(await site.run('check')).toContainEqual(expect.objectContaining({ code: 'data-damaged' }));
  await expect(site.restart(damage('records'))).rejects.toThrow(/is damaged \(.+nameplate restore FILE/);
});
