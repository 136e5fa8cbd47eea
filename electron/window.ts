import { BrowserWindow, Menu, type Rectangle, nativeTheme, screen } from 'electron';
import { icon } from './icons.ts';
import { showMessage } from './messages.ts';
import { type Preferences, remember } from './preferences.ts';
import { HOME } from './scheme.ts';
import { CONFINED_PAGE } from './security.ts';

/** More crashes than this in a minute, and reloading is not helping. */
const RELOADS_A_MINUTE = 3;

/** False when the monitor that the window was on has been unplugged. */
function isOnScreen({ x, y, width }: Rectangle): boolean {
  const grip = { x: x + width / 2, y: y + 16 };
  return screen.getAllDisplays().some(({ workArea: area }) => {
    return grip.x >= area.x && grip.x < area.x + area.width && grip.y >= area.y && grip.y < area.y + area.height;
  });
}

/** The one window. Closing it frees the renderer and leaves the servers running. */
export class MainWindow {
  readonly #preferences: Preferences;
  #window: BrowserWindow | undefined;

  constructor(preferences: Preferences) {
    this.#preferences = preferences;
  }

  show(): void {
    if (!this.#window) return this.#open();
    if (this.#window.isMinimized()) this.#window.restore();
    this.#window.show();
  }

  #open(): void {
    const saved = this.#preferences.get('window');
    const window = new BrowserWindow({
      ...(saved && isOnScreen(saved.bounds) ? saved.bounds : { width: 1280, height: 800 }),
      minWidth: 390,
      minHeight: 600,
      title: 'Nameplate',
      icon: icon('icon'),
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#1b1d21' : '#ffffff',
      webPreferences: CONFINED_PAGE,
    });
    this.#window = window;
    if (saved?.maximized) window.maximize();
    window.on('close', () => {
      remember(this.#preferences, { window: { bounds: window.getNormalBounds(), maximized: window.isMaximized() } });
    });
    window.on('closed', () => (this.#window = undefined));
    offerEditMenu(window);
    reloadAfterCrashes(window);
    load(window);
  }
}

function load(window: BrowserWindow): void {
  window.loadURL(HOME).catch((error: unknown) => console.error('The window did not load:', error));
}

function offerEditMenu(window: BrowserWindow): void {
  window.webContents.on('context-menu', (_event, { isEditable, selectionText }) => {
    if (!isEditable && !selectionText) return;
    const roles = isEditable ? (['cut', 'copy', 'paste', 'selectAll'] as const) : (['copy'] as const);
    Menu.buildFromTemplate(roles.map((role) => ({ role }))).popup({ window });
  });
}

function reloadAfterCrashes(window: BrowserWindow): void {
  let crashes: number[] = [];
  window.webContents.on('render-process-gone', (_event, { reason }) => {
    if (reason === 'clean-exit') return;
    const now = performance.now();
    crashes = [...crashes.filter((time) => now - time < 60_000), now];
    // Chromium is still clearing the dead process away while this event runs.
    setImmediate(() => {
      if (window.isDestroyed()) return;
      if (crashes.length <= RELOADS_A_MINUTE) return load(window);
      // First, or the message would go with the window.
      window.destroy();
      showMessage({
        type: 'error',
        message: `The window keeps crashing (${reason})`,
        detail: 'DNS and DHCP are still running. Open the window again from the tray icon.',
      });
    });
  });
}
