import { fileURLToPath } from 'node:url';
import type { Actions } from './electron/host.ts';
import { freePort } from './ports.ts';
import { start } from './processes.ts';
import { webClient } from './web-client.ts';
import { type TempDir, tempDir } from './temp-dir.ts';

export const APP_ORIGIN = 'nameplate://app';

/** Runs the built main process under the stand-in for Electron. `home` holds its data folder and its preferences. */
export function startDesktop(home: TempDir, env: NodeJS.ProcessEnv = {}, args: string[] = []) {
  const main = start(process.execPath, [fileURLToPath(new URL('electron/host.ts', import.meta.url)), ...args], {
    env: { STAND_IN_HOME: home.path, NAMEPLATE_DATA: home.file('data'), APPIMAGE: undefined, ...env },
  });
  let calls = 0;

  async function act<Name extends keyof Actions>(
    action: Name,
    ...args: Parameters<Actions[Name]>
  ): Promise<Awaited<ReturnType<Actions[Name]>>> {
    const id = calls++;
    main.stdin.write(`${JSON.stringify([id, action, ...args])}\n`);
    return JSON.parse((await main.waitForOutput(new RegExp(`^answer ${id} (.*)\n`, 'm')))[1]);
  }

  return {
    main,
    act,
    state: () => act('state'),
    /** Resolves once the shell is up, which its tray icon shows. */
    started: () => main.waitUntil('a tray icon', async () => (await act('state')).trays > 0),
    /** Runs a command as the page would. */
    async command(line: string) {
      const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ line }) };
      return JSON.parse((await act('fetch', `${APP_ORIGIN}/api/command`, init, APP_ORIGIN)).body);
    },
    [Symbol.asyncDispose]: () => main[Symbol.asyncDispose](),
  };
}

/** A folder for the desktop app, whose engine is set to a free DNS port: the app takes no port flags. */
export async function desktopHome(): Promise<TempDir & { port: number }> {
  const home = tempDir('desktop');
  const port = await freePort();
  await using serve = start(process.execPath, [
    'bin/nameplate.js',
    '--data',
    home.file('data'),
    'serve',
    '--dns-port',
    `${port}`,
    '--ui-port',
    '0',
  ]);
  const answer = await (await webClient(serve)).command(`dns set port=${port}`);
  if (!answer.ok) throw new Error(answer.error);
  return { ...home, port };
}
