import { expect, test } from 'vitest';
import { bootEngine } from '../../support/engine.ts';

const configuration = (settings: string) => ({
  conf: `{ "Dhcp6": { "subnet6": [ { "subnet": "2001:db8::/64", "pools": [ { "pool": "2001:db8::/112" } ], ${settings} } ] } }`,
});

test('numbers are read as Kea reads them', async () => {
  await using server = await bootEngine();
  const report = await server.run('import kea conf -preview', configuration('"t1-percent": .45, "t2-percent": 1.'));
  expect([report.commands.join(), report.leftOut]).toMatchObject([
    expect.stringContaining('renewal-time=45%'),
    [{ what: 'rebinding-time' }],
  ]);
  await expect(server.run('import kea conf', configuration('"t1-percent": .'))).rejects.toThrow('A value is missing');
});

test.for([
  ['', false],
  ['"rapid-commit": true', true],
] as const)('with %j, Rapid Commit stays as it was in Kea: %s', async ([settings, allowed]) => {
  await using server = await bootEngine();
  await server.run('import kea conf', configuration(settings));
  const [prefix] = await server.run('prefix list');
  const ofPolicy = await server.run(`policy ${prefix.policy} get allow-rapid-commit`);
  expect(prefix['allow-rapid-commit'] ?? ofPolicy).toBe(allowed);
});
