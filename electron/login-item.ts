import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { app } from 'electron';

const AT_LOGIN = '--at-login';

/** With no quotes: on Windows, Electron quotes each argument itself (FormatCommandLineString, browser_win.cc). */
function loginArguments(): string[] {
  return app.isPackaged ? [AT_LOGIN] : [app.getAppPath(), AT_LOGIN];
}

/** Electron has no login items on Linux. There, appData is XDG_CONFIG_HOME. */
function autostartFile(): string {
  return join(app.getPath('appData'), 'autostart', 'nameplate.desktop');
}

/** The Desktop Entry Specification escapes twice: once for the Exec key's quoting, once as for any string. */
function quoteForExec(argument: string): string {
  const quoted = `"${argument.replace(/["`$\\]/g, '\\$&')}"`;
  return quoted.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('%', '%%');
}

function autostartEntry(): string {
  // An AppImage runs from a mount that is gone by the next login.
  const command = [process.env.APPIMAGE ?? process.execPath, ...loginArguments()].map(quoteForExec).join(' ');
  return `[Desktop Entry]\nType=Application\nName=Nameplate\nExec=${command}\nTerminal=false\n`;
}

export function startsAtLogin(): boolean {
  if (process.platform === 'linux') return existsSync(autostartFile());
  return app.getLoginItemSettings({ args: loginArguments() }).openAtLogin;
}

export function setStartAtLogin(wanted: boolean): void {
  if (process.platform !== 'linux') return app.setLoginItemSettings({ openAtLogin: wanted, args: loginArguments() });
  if (!wanted) return rmSync(autostartFile(), { force: true });
  mkdirSync(dirname(autostartFile()), { recursive: true });
  writeFileSync(autostartFile(), autostartEntry());
}

export function wasStartedAtLogin(): boolean {
  return (
    process.argv.includes(AT_LOGIN) || (process.platform === 'darwin' && app.getLoginItemSettings().wasOpenedAtLogin)
  );
}
