import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { abilitiesOf } from '../../../core/api/views/abilities.ts';
import { bootRemote } from '../../support/clusters.ts';
import { bootEngine } from '../../support/engine.ts';

test('each command that the interface asks about exists, or its button would be hidden from everybody', async () => {
  await using server = await bootEngine();
  const source = globSync('renderer/**/*.{ts,svelte}')
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');
  const asked = Array.from(
    source.matchAll(/(?:needs="|needs: '|\.may\('|view\('[^']+', '[^']+', ')([a-z][\w -]*)["']/g),
    ([, command]) => command,
  );
  const { commands } = abilitiesOf(server.engine, undefined);
  expect(asked.length).toBeGreaterThan(50);
  expect(asked.filter((command) => !commands.includes(command))).toEqual([]);
});

test('the search for objects leaves out what the roles may not read', async () => {
  await using server = await bootRemote(
    'zone lan.example create primary ns h\nscope lan create 192.0.2.0/24\nwebhook lan create http://127.0.0.1:1/',
    'dhcp-management',
  );
  expect((await server.send(server.token, '/api/objects?search=lan')).json).toEqual([{ class: 'scope', name: 'lan' }]);
});
