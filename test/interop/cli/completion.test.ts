import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Need, needs } from '../../support/needs.ts';
import { run, start } from '../../support/processes.ts';
import { CLI, serve, type Served } from '../../support/serve.ts';

let nameplate: Served;
let env: NodeJS.ProcessEnv;

beforeAll(async () => {
  nameplate = await serve(`zone example.com create primary ns h
scope lan create 192.0.2.0/24 ranges=192.0.2.10-192.0.2.99
policy guests create
lease 192.0.2.10 import mac=00:00:5e:00:53:01 host-name=laptop`);
  const { folder, dataDir } = nameplate;
  folder.write('nameplate', `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`, 0o755);
  folder.write('script.txt', '');
  env = {
    PATH: `${folder.path}:${process.env.PATH}`,
    NAMEPLATE_DATA: dataDir,
    HOME: folder.path,
    TERM: 'xterm',
    ZDOTDIR: folder.path,
  };
});
afterAll(() => nameplate[Symbol.asyncDispose]());

/** What is typed before Tab, and the words that the shell then has. */
const CASES = [
  ['webh', 'webhook'],
  ['zone exa', 'zone example.com'],
  ['zone example.com protect', 'zone example.com protect-name'],
  ['scope lan set primary-s', 'scope lan set primary-subnet='],
  ['scope lan set policy=gu', 'scope lan set policy=guests'],
  ['--json scope-policy lan set identify-by=m', '--json scope-policy lan set identify-by=mac'],
  ['dhcp enable ping-c', 'dhcp enable ping-clients'],
  ['device lap', 'device laptop'],
  ['why 00:00:5e', 'why 00:00:5e:00:53:01'],
  ['service unin', 'service uninstall'],
  ['batch scr', 'batch script.txt'],
];

const SHELLS = {
  bash: ['bash --norc --noprofile -i', 'source <(nameplate completion bash)'],
  zsh: ['zsh -f -i', 'bindkey -e; autoload -U compinit; compinit -u; source <(nameplate completion zsh)'],
  fish: ['fish --no-config -i', 'nameplate completion fish | source'],
};

test.for(Object.entries(SHELLS))(
  '%s completes commands, names, attributes, values and files on a terminal',
  async ([name, [program, loading]], context) => {
    needs(context, 'script', ...(name === 'bash' ? [] : [name as Need]));
    await using shell = start('script', ['-qc', program, '/dev/null'], { env, cwd: nameplate.folder.path });
    shell.stdin.write(`${loading}; printf 'load%s\\n' ed\n`);
    await shell.waitForOutput(/loaded/);
    for (const [index, [typed, completed]] of CASES.entries()) {
      // After Tab it goes to the start of the line, and has the line printed in place of being run.
      shell.stdin.write(`nameplate ${typed}\t\x01echo case'${index}': \n`);
      const [, line] = await shell.waitForOutput(new RegExp(`case${index}: nameplate (.*?)\\r`));
      expect(line, typed).toBe(completed);
    }
  },
);

test('with no engine running, commands and attributes still complete', async () => {
  const { stdout } = await run(process.execPath, [
    CLI,
    '--',
    '__complete',
    '--data',
    nameplate.folder.file('absent'),
    'dns',
    'set',
    'forward-a',
  ]);
  expect(stdout).toMatch(/^forward-acl=\t\w.*\n$/);
});
