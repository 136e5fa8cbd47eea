import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect, test } from 'vitest';
import config from '../../../build/electron-builder.js';
import { dataAt } from '../../support/dns-messages.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { mustRun } from '../../support/processes.ts';
import { findProgram } from '../../support/programs.ts';
import { serve } from '../../support/serve.ts';
import { type TempDir, tempDir } from '../../support/temp-dir.ts';

/** Packs the app around an empty file in place of Electron, and returns the folder that lies outside the archive. */
async function pack(folder: TempDir): Promise<string> {
  mkdirSync(folder.file('electron/resources'), { recursive: true });
  folder.write('electron/electron', '');
  const withoutBinary = {
    ...config,
    electronDist: folder.file('electron'),
    electronFuses: null,
    directories: { ...config.directories, output: folder.file('release') },
  };
  const settings = folder.write('settings.json', JSON.stringify(withoutBinary));
  const flags = ['--config', settings, '--linux', 'dir', '--publish', 'never'];
  await mustRun(process.execPath, ['node_modules/electron-builder/cli.js', ...flags], { timeoutMs: 150_000 });
  const name = process.arch === 'x64' ? 'linux-unpacked' : `linux-${process.arch}-unpacked`;
  return folder.file('release', name, 'resources/app.asar.unpacked');
}

test('what electron-builder packs is enough for the workers and the native modules', async (context) => {
  needs(context, 'linux');
  using folder = tempDir('packed');
  const unpacked = await pack(folder);
  await using served = await serve(
    `zone example.com create primary ns h
    zone example.com addRR pc A 192.0.2.7
    dhcp-dns-update campus create
    kea-feed kea create 127.0.0.1:${await freePort()} dns-update-config=campus`,
    { cli: `${unpacked}/dist/core/main.js` },
  );
  expect(await served.run('status')).toMatchObject({ healthy: true, udp: { path: 'tuned' } });
  expect(await dataAt(served, 'pc.example.com')).toEqual(['192.0.2.7']);
  expect(await served.run('zone', 'example.com', 'history', 'pc')).toHaveLength(1);
  const command = `${unpacked}/../server/bin/nameplate`;
  const withoutNode = { env: { PATH: dirname(findProgram('readlink')!) } };
  expect(await mustRun(command, ['--data', served.dataDir, 'health'], withoutNode)).toBe('healthy\n');
  expect(readFileSync(`${unpacked}/dist/core/electron-main.js`, 'utf8')).toContain(`"${config.appId}"`);
}, 180_000);

test('NSIS compiles the installer’s firewall rules', async (context) => {
  needs(context, 'makensis');
  using folder = tempDir('nsis');
  const script = `!define APP_EXECUTABLE_FILENAME Nameplate.exe
    !include "${resolve(config.nsis.include)}"
    OutFile nameplate.exe
    Section
    !insertmacro customInstall
    !insertmacro customUnInstall
    SectionEnd`;
  expect(await mustRun('makensis', ['-WX', '-V4', folder.write('setup.nsi', script)])).toMatch(
    /Nameplate.exe" protocol=UDP localport=53,67/,
  );
});
