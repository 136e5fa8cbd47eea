import { accessSync, constants, existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Debian keeps servers in the sbin folders, which are not on an ordinary user's PATH. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/local/sbin', '/usr/sbin', '/sbin'];
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  return folders.map((folder) => join(folder, file)).find(isProgram);
}

/** The browser named by NAMEPLATE_CHROMIUM, else one on the PATH, else Playwright's own if it was downloaded. */
export function findChromium(): string | undefined {
  const chosen = process.env.NAMEPLATE_CHROMIUM;
  if (chosen) return isProgram(chosen) ? chosen : findProgram(chosen);
  const onPath = ['chromium', 'chromium-browser', 'google-chrome-stable', 'google-chrome']
    .map(findProgram)
    .find(Boolean);
  return onPath ?? [require('playwright-core').chromium.executablePath()].find(isProgram);
}

/** Looks without importing `electron`, which would start a download. */
export function findElectron(): string | undefined {
  const folder = dirname(require.resolve('electron/package.json'));
  if (!existsSync(join(folder, 'path.txt'))) return undefined;
  return [join(folder, 'dist', readFileSync(join(folder, 'path.txt'), 'utf8'))].find(isProgram);
}

/** The machine's own Node, as a user would start with: not the one that npm scripts find first in node_modules. */
export function hostNode(): string {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
  return folders.map((folder) => join(folder, basename(process.execPath))).find(isProgram) ?? process.execPath;
}
