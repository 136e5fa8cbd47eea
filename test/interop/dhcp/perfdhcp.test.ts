import { expect, test } from 'vitest';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { serve } from '../../support/serve.ts';

test('perfdhcp, as a relay on loopback and on other ports, gets a distinct address for each client', async (context) => {
  needs(context, 'netns', 'perfdhcp');
  await using lab = new Lab();
  const host = await lab.host('server');
  const script = 'scope all create 127.0.0.0/16 ranges=127.0.1.0-127.0.9.0\ndhcp set interfaces=lo port=6767';
  await using nameplate = await serve(script, host);

  const load = ['-r', '100', '-n', '200', '-R', '1000', '-d', '20', '-d', '20', '-W', '20000000', '-u'];
  const { output } = await host.run('perfdhcp', [
    '-4',
    '-l',
    '127.0.0.1',
    '-L',
    '6768',
    '-N',
    '6767',
    ...load,
    '127.0.0.1',
  ]);
  const acknowledged = Number(/REQUEST-ACK[^]*?received packets: (\d+)/.exec(output)?.[1]);
  expect(acknowledged, output).toBeGreaterThan(0);
  expect(output).not.toMatch(/(non unique addresses|rejected leases): [1-9]/);
  expect(await nameplate.run('lease count')).toBeGreaterThanOrEqual(acknowledged);
});
