import { expect, test } from 'vitest';
import { dig } from '../../support/dig.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { serve } from '../../support/serve.ts';

test('DNS starts without an address that has gone, and follows addresses as they come', async (context) => {
  needs(context, 'netns', 'dig');
  await using lab = new Lab();
  const { server } = await lab.pair(['198.51.100.1/24']);
  await using served = await serve('zone example.com create primary ns h\ndns set listen=127.0.0.1,198.51.100.1', {
    netns: server.netns,
  });
  const statusAt = async (address: string) => (await dig({ ...served, address }, 'example.com', 'SOA')).status;
  await served.process.stop();
  await server.ip('address', 'del', '198.51.100.1/24', 'dev', 'eth0');
  await served.start();
  expect(await statusAt('127.0.0.1')).toBe('NOERROR');
  expect(await served.run('check')).toContainEqual(
    expect.objectContaining({ code: 'not-listening', problem: expect.stringContaining('no such address') }),
  );

  await server.ip('address', 'add', '198.51.100.1/24', 'dev', 'eth0');
  await expect.poll(() => statusAt('198.51.100.1'), { interval: 250 }).toBe('NOERROR');
  await served.run('dns', 'set', 'listen=0.0.0.0');
  await server.ip('address', 'add', '198.51.100.9/24', 'dev', 'eth0');
  await expect.poll(() => statusAt('198.51.100.9'), { interval: 250, timeout: 30_000 }).toBe('NOERROR');
});
