import { Menu, Notification, Tray, app } from 'electron';
import { icon } from './icons.ts';
import { type Preferences, remember } from './preferences.ts';
import type { MainWindow } from './window.ts';

export function showTray(window: MainWindow, attached: boolean): void {
  const tray = new Tray(icon(process.platform === 'darwin' ? 'trayTemplate' : 'tray'));
  tray.setToolTip('Nameplate');
  tray.setContextMenu(
    Menu.buildFromTemplate([
      { label: 'Open Nameplate', click: () => window.show() },
      { type: 'separator' },
      { label: attached ? 'Quit and Leave the Service Running' : 'Quit and Stop Serving', click: () => app.quit() },
    ]),
  );
  // On macOS a click opens the menu.
  if (process.platform !== 'darwin') tray.on('click', () => window.show());
  // This listener also keeps the icon from being garbage-collected.
  app.on('will-quit', () => tray.destroy());
}

/** Some desktops show no tray, so say once that the servers are still there. */
export function explainFirstClose(preferences: Preferences): void {
  // Electron does not send this event when the windows close because the app is quitting.
  app.on('window-all-closed', () => {
    if (preferences.get('toldAboutTray') || !Notification.isSupported()) return;
    remember(preferences, { toldAboutTray: true });
    new Notification({
      title: 'Nameplate is still serving',
      body: 'To stop DNS and DHCP, choose Quit from the tray icon, or open Nameplate again and quit from its menu.',
      silent: true,
    }).show();
  });
}
