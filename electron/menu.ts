import { Menu, type MenuItemConstructorOptions as Item, app, nativeTheme } from 'electron';
import { messageOf } from '../core/base/errors.ts';
import { setStartAtLogin, startsAtLogin } from './login-item.ts';
import { showMessage } from './messages.ts';
import { type Preferences, THEMES, remember } from './preferences.ts';
import type { MainWindow } from './window.ts';

const SEPARATOR: Item = { type: 'separator' };
const THEME_LABELS = { system: 'Same as System', light: 'Light', dark: 'Dark' };

function startAtLoginItem(): Item {
  return {
    label: 'Start at Login',
    type: 'checkbox',
    checked: startsAtLogin(),
    click(item) {
      try {
        setStartAtLogin(item.checked);
      } catch (error) {
        item.checked = startsAtLogin();
        showMessage({
          type: 'error',
          message: 'Start at Login was not changed',
          detail: messageOf(error),
        });
      }
    },
  };
}

function themeItems(preferences: Preferences): Item[] {
  return THEMES.map((theme) => ({
    label: THEME_LABELS[theme],
    type: 'radio',
    checked: preferences.get('theme') === theme,
    click() {
      nativeTheme.themeSource = theme;
      remember(preferences, { theme });
    },
  }));
}

/** Not the `about` role: on Windows and Linux its panel can block this thread, and the engine with it. */
function aboutItem(): Item {
  const about = { message: `Nameplate ${app.getVersion()}`, detail: 'Keeps DNS in step with DHCP. MIT licence.' };
  return { label: 'About Nameplate', click: () => showMessage(about) };
}

export function installMenu(preferences: Preferences, window: MainWindow): void {
  const mac = process.platform === 'darwin';
  const only = (condition: boolean, ...items: Item[]): Item[] => (condition ? items : []);
  const file: Item[] = [
    ...only(mac, { label: 'Open Nameplate', click: () => window.show() }),
    startAtLoginItem(),
    SEPARATOR,
    { role: 'close' },
    ...only(!mac, { role: 'quit' }),
  ];
  const view: Item[] = [
    { label: 'Theme', submenu: themeItems(preferences) },
    SEPARATOR,
    { role: 'zoomIn' },
    { role: 'zoomOut' },
    { role: 'resetZoom' },
    SEPARATOR,
    { role: 'togglefullscreen' },
    { role: 'reload' },
    ...only(!app.isPackaged, { role: 'toggleDevTools' }),
  ];
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([
      ...only(mac, { role: 'appMenu' }),
      { label: '&File', submenu: file },
      { role: 'editMenu' },
      { label: '&View', submenu: view },
      mac ? { role: 'windowMenu' } : { label: '&Help', submenu: [aboutItem()] },
    ]),
  );
}
