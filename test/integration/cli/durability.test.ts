import { expect, test } from 'vitest';
import { keyCommand, update } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { serve } from '../../support/serve.ts';

test('after kill -9, every acknowledged update is there, and none is there by half', async () => {
  const key = testKey('writer');
  await using served = await serve(`${keyCommand(key)}\nzone example.com create primary ns h update-acl="key writer"`);
  const acknowledged: string[] = [];
  let next = 0;
  for (const killAt of [150, 400]) {
    const write = async () => {
      while (served.process.running) {
        const name = `pc${next++}`;
        const rcode = await update(served, 'example.com', [`add ${name} 60 A 192.0.2.1`, `add ${name} 60 TXT x`], {
          key,
          tcp: true,
        }).catch(() => 'lost');
        if (rcode === 'NOERROR' && acknowledged.push(`${name}.example.com.`) === killAt)
          served.process.signal('SIGKILL');
      }
    };
    await Promise.all(Array.from({ length: 16 }, write));
    await served.start();
  }
  const records = await served.run('zone', 'example.com', 'listRR', 'dynamic');
  const namesWith = (type: string) =>
    records.filter((record: any) => record.type === type).map(({ name }: any) => name);
  expect(namesWith('A')).toEqual(expect.arrayContaining(acknowledged));
  expect(namesWith('TXT')).toEqual(namesWith('A'));
  expect((await served.run('zone', 'list'))[0].serial).toBe(1 + namesWith('A').length);
});
