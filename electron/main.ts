import { app, dialog, type Event, nativeTheme, powerMonitor, session } from 'electron';
import type { Backend } from '../core/api/host.ts';
import { messageOf } from '../core/base/errors.ts';
import { chooseBackend } from './backend.ts';
import { askWhereToSaveDownloads } from './downloads.ts';
import { reportFaultsWithoutBlocking } from './faults.ts';
import { wasStartedAtLogin } from './login-item.ts';
import { installMenu } from './menu.ts';
import { showNotifications } from './notifications.ts';
import { openPreferences } from './preferences.ts';
import { declareScheme, mountBackend } from './scheme.ts';
import { confineContents, denyPermissions } from './security.ts';
import { explainFirstClose, showTray } from './tray.ts';
import { UpgradeWindow } from './upgrade-window.ts';
import { MainWindow } from './window.ts';

/** The `appId` of build/electron-builder.js. */
const APP_ID = 'org.nameplate.Nameplate';

function showShell(backend: Backend): void {
  reportFaultsWithoutBlocking();
  const preferences = openPreferences();
  nativeTheme.themeSource = preferences.get('theme');
  denyPermissions(session.defaultSession);
  askWhereToSaveDownloads(session.defaultSession);
  mountBackend(backend);

  const window = new MainWindow(preferences);
  installMenu(preferences, window);
  showTray(window, backend.attached);
  showNotifications(backend, window);
  if (!backend.attached) explainFirstClose(preferences);
  app.on('second-instance', () => window.show());
  app.on('activate', () => window.show());
  if (!wasStartedAtLogin()) window.show();

  powerMonitor.on('suspend', () => backend.suspend());
  powerMonitor.on('resume', () => backend.resume());
  // Electron's types omit the event, whose preventDefault asks the system to wait for the engine.
  powerMonitor.on('shutdown', (event?: Event) => {
    event?.preventDefault();
    app.quit();
  });
}

function run(): void {
  // Windows shows notifications only from the ID on the installer's shortcut.
  if (process.platform === 'win32' && app.isPackaged) app.setAppUserModelId(APP_ID);
  declareScheme();
  confineContents();
  // Without a listener, Electron quits when the last window closes.
  app.on('window-all-closed', () => {});

  const upgrade = new UpgradeWindow();
  // Not awaited: Electron is not ready until this module has finished loading.
  const opening = app.whenReady().then(() => chooseBackend((message) => upgrade.show(message)));

  let exiting = false;
  async function stopAndExit(code: number): Promise<void> {
    if (exiting) return;
    exiting = true;
    try {
      const backend = await opening.catch(() => undefined);
      await backend?.stop();
      app.exit(code);
    } catch (error) {
      dialog.showErrorBox('Nameplate did not stop cleanly', messageOf(error));
      app.exit(1);
    }
  }

  // This comes after the windows have closed and saved their state.
  app.on('will-quit', (event) => {
    event.preventDefault();
    void stopAndExit(0);
  });

  opening
    .then((backend) => exiting || showShell(backend))
    .finally(() => upgrade.close())
    .catch((error: unknown) => {
      dialog.showErrorBox('Nameplate could not start', messageOf(error));
      return stopAndExit(1);
    });
}

if (app.requestSingleInstanceLock()) run();
else app.exit(0);
