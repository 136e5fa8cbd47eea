import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, start } from '../../support/processes.ts';
import { hostNode } from '../../support/programs.ts';
import { tempDir } from '../../support/temp-dir.ts';

// In place of the real command line, a program that tells what reached it.
const PROBE = `
import { text } from 'node:stream/consumers';
const args = process.argv.slice(2);
if (args[0] === 'stay') {
  process.on('SIGTERM', () => { console.log('stopping'); process.exit(7); });
  setTimeout(() => {}, 120_000);
  console.log('ready');
} else {
  console.log(JSON.stringify({ major: parseInt(process.versions.node), args, input: await text(process.stdin) }));
  console.error('a warning');
  process.exitCode = 3;
}`;

function packageWith(main?: string) {
  const folder = tempDir('launcher');
  cpSync('bin', folder.file('bin'), { recursive: true });
  symlinkSync(resolve('node_modules'), folder.file('node_modules'), 'junction');
  symlinkSync(folder.file('bin/nameplate.js'), folder.file('nameplate'));
  folder.write('package.json', '{ "type": "module" }');
  mkdirSync(folder.file('dist/core'), { recursive: true });
  if (main) folder.write('dist/core/main.js', main);
  return folder;
}

describe.for([
  { how: "the machine's Node", node: hostNode(), flags: [] },
  { how: "the machine's Node, with no way to exec", node: hostNode(), flags: ['--no-addons'] },
  { how: "the engine's Node", node: process.execPath, flags: [] },
])('started by $how', ({ node, flags }) => {
  test.for(['bin/nameplate.js', 'nameplate'])('%s passes arguments, streams and the exit code', async (entry) => {
    using folder = packageWith(PROBE);
    const args = ['--json', 'two words', '', 'café "$HOME"'];
    const { code, stdout, stderr } = await run(node, [...flags, folder.file(entry), ...args], { input: 'typed' });
    expect({ code, stderr }).toEqual({ code: 3, stderr: 'a warning\n' });
    expect(JSON.parse(stdout)).toMatchObject({ args, input: 'typed' });
    expect(JSON.parse(stdout).major).toBeGreaterThanOrEqual(24);
  });

  test('SIGTERM reaches the program', async () => {
    using folder = packageWith(PROBE);
    await using launcher = start(node, [...flags, folder.file('nameplate'), 'stay']);
    await launcher.waitForOutput(/ready/);
    expect(await launcher.kill('SIGTERM')).toMatchObject({ code: 7, stdout: 'ready\nstopping\n' });
  });

  test('SIGKILL takes the program down too', async () => {
    using folder = packageWith(PROBE);
    await using launcher = start(node, [...flags, folder.file('nameplate'), 'stay']);
    await launcher.waitForOutput(/ready/);
    launcher.signal('SIGKILL');
    // A survivor would hold the output pipes open.
    await expect.poll(() => launcher.running).toBe(false);
    expect(launcher.stdout).toBe('ready\n');
  });
});

test('before a build, it says how to build', async () => {
  using folder = packageWith();
  const { code, stderr } = await run(hostNode(), [folder.file('nameplate')]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/^nameplate: not built yet. Run "npm run build".*\n$/);
});
