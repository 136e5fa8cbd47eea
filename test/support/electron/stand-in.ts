// Takes the place of the `electron` module, so that the built main process can run on plain Node.
// Each part is typed against Electron's declarations, and enforces the documented rules about order.
import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type * as Real from 'electron';

type Argument<Method extends (...args: never[]) => unknown, Index extends number = 0> = Parameters<Method>[Index];

/** What the shell has asked of Electron. */
export const seen = {
  sandboxed: false,
  schemes: [] as Real.CustomScheme[],
  handlers: new Map<string, Argument<Real.Protocol['handle'], 1>>(),
  windows: [] as BrowserWindow[],
  trays: [] as Tray[],
  menu: undefined as Menu | undefined,
  messages: [] as string[],
  notifications: [] as string[],
  inlinePages: [] as string[],
  checkPermission: null as Argument<Real.Session['setPermissionCheckHandler']>,
  requestPermission: null as Argument<Real.Session['setPermissionRequestHandler']>,
  checkDevice: null as Argument<Real.Session['setDevicePermissionHandler']>,
};

let ready = false;
const readiness = Promise.withResolvers<void>();

function onlyWhen(state: 'ready' | 'not ready', call: string): void {
  if (ready !== (state === 'ready')) throw new Error(`${call} works only when the app is ${state}`);
}

/** Electron becomes ready only after the entry module has been evaluated. */
export function becomeReady(): void {
  ready = true;
  readiness.resolve();
}

/** Emits a cancellable event, and returns whether it went ahead. */
export function emitEvent(target: EventEmitter, name: string, details: object = {}, ...rest: unknown[]): boolean {
  let prevented = false;
  target.emit(name, { ...details, preventDefault: () => (prevented = true) }, ...rest);
  return !prevented;
}

function emitterWith<Api>(members: Api): EventEmitter & Api {
  return Object.assign(new EventEmitter(), members);
}

Object.assign(process, { resourcesPath: process.env.STAND_IN_RESOURCES });
let quitting = false;

export const app = emitterWith<
  Pick<
    Real.App,
    | 'isPackaged'
    | 'whenReady'
    | 'enableSandbox'
    | 'requestSingleInstanceLock'
    | 'getPath'
    | 'getAppPath'
    | 'getVersion'
    | 'getLoginItemSettings'
    | 'quit'
    | 'relaunch'
    | 'exit'
  > & { commandLine: Pick<Real.CommandLine, 'hasSwitch'> }
>({
  commandLine: { hasSwitch: (name) => process.argv.includes(`--${name}`) },
  isPackaged: Boolean(process.env.STAND_IN_RESOURCES),
  relaunch: (options) => console.log(`relaunch: ${options?.execPath}`),
  whenReady: () => readiness.promise,
  enableSandbox() {
    onlyWhen('not ready', 'app.enableSandbox');
    seen.sandboxed = true;
  },
  requestSingleInstanceLock: () => !process.env.STAND_IN_SECOND_INSTANCE,
  getPath: (name) => join(process.env.STAND_IN_HOME!, name),
  getAppPath: () => process.env.STAND_IN_APP_PATH ?? process.cwd(),
  getVersion: () => '1.0.0',
  getLoginItemSettings: () => ({
    openAtLogin: false,
    wasOpenedAtLogin: false,
    status: 'not-registered',
    executableWillLaunchAtLogin: false,
    launchItems: [],
  }),
  quit() {
    if (!emitEvent(app, 'before-quit')) return;
    quitting = true;
    for (const window of [...seen.windows]) window.close();
    if (seen.windows.length === 0 && emitEvent(app, 'will-quit')) app.exit(0);
    quitting = false;
  },
  exit: (code) => process.exit(code),
});

export const protocol: Pick<Real.Protocol, 'registerSchemesAsPrivileged' | 'handle'> = {
  registerSchemesAsPrivileged(schemes) {
    onlyWhen('not ready', 'protocol.registerSchemesAsPrivileged');
    seen.schemes = schemes;
  },
  handle(scheme, handler) {
    onlyWhen('ready', 'protocol.handle');
    seen.handlers.set(scheme, handler);
  },
};

const defaultSession = emitterWith<
  Pick<
    Real.Session,
    | 'setPermissionCheckHandler'
    | 'setPermissionRequestHandler'
    | 'setDevicePermissionHandler'
    | 'setSpellCheckerEnabled'
  >
>({
  setPermissionCheckHandler: (handler) => (seen.checkPermission = handler),
  setPermissionRequestHandler: (handler) => (seen.requestPermission = handler),
  setDevicePermissionHandler: (handler) => (seen.checkDevice = handler),
  setSpellCheckerEnabled() {},
});

export const session = {
  get defaultSession() {
    onlyWhen('ready', 'session.defaultSession');
    return defaultSession;
  },
};

export const dialog: Pick<Real.Dialog, 'showErrorBox' | 'showMessageBox'> = {
  showErrorBox(title, content) {
    // Earlier, Linux shows no dialog.
    onlyWhen('ready', 'dialog.showErrorBox');
    console.log(`error box: ${title}: ${content}`);
  },
  async showMessageBox(_first: Real.BaseWindow | Real.MessageBoxOptions, second?: Real.MessageBoxOptions) {
    if (!second) throw new Error('On macOS, a message box with no parent blocks the main process');
    seen.messages.push(second.message);
    return { response: 0, checkboxChecked: false };
  },
};

export const nativeTheme: Pick<Real.NativeTheme, 'themeSource' | 'shouldUseDarkColors'> = {
  themeSource: 'system',
  get shouldUseDarkColors() {
    return this.themeSource === 'dark';
  },
};

export const screen = {
  getAllDisplays(): Pick<Real.Display, 'workArea'>[] {
    onlyWhen('ready', 'screen');
    return [{ workArea: { x: 0, y: 0, width: 1920, height: 1080 } }];
  },
} satisfies Partial<Record<keyof Real.Screen, unknown>>;

export const nativeImage = {
  // Electron would give an empty image for a missing file, and the tray would be blank.
  createFromPath(path: Argument<typeof Real.nativeImage.createFromPath>): Pick<Real.NativeImage, 'toPNG'> {
    const bytes = readFileSync(path);
    return { toPNG: () => bytes };
  },
} satisfies Partial<Record<keyof typeof Real.nativeImage, unknown>>;

export class Menu {
  template: Argument<typeof Real.Menu.buildFromTemplate> = [];

  static buildFromTemplate(template: Menu['template']): Menu {
    return Object.assign(new Menu(), { template });
  }

  static setApplicationMenu(menu: Menu): void {
    seen.menu = menu;
  }
}

export class Tray extends EventEmitter implements Pick<Real.Tray, 'setToolTip' | 'destroy'> {
  menu: Menu | undefined;

  constructor() {
    super();
    onlyWhen('ready', 'Tray');
    seen.trays.push(this);
  }

  setContextMenu(menu: Menu): void {
    this.menu = menu;
  }

  setToolTip(): void {}

  destroy(): void {
    seen.trays = seen.trays.filter((tray) => tray !== this);
  }
}

export class Notification extends EventEmitter implements Pick<Real.Notification, 'show' | 'title'> {
  static isSupported: typeof Real.Notification.isSupported = () => true;
  title: string;

  constructor({ title = '' }: Real.NotificationConstructorOptions) {
    super();
    this.title = title;
  }

  show(): void {
    seen.notifications.push(this.title);
  }
}

class WebContents extends EventEmitter implements Pick<Real.WebContents, 'setWindowOpenHandler'> {
  onWindowOpen: Argument<Real.WebContents['setWindowOpenHandler']> = () => ({ action: 'allow' });

  setWindowOpenHandler(handler: WebContents['onWindowOpen']): void {
    this.onWindowOpen = handler;
  }
}

type WindowMethod =
  | 'loadURL'
  | 'show'
  | 'restore'
  | 'maximize'
  | 'isMinimized'
  | 'isVisible'
  | 'destroy'
  | 'isMaximized'
  | 'isDestroyed'
  | 'getNormalBounds'
  | 'close';

export class BrowserWindow extends EventEmitter implements Pick<Real.BrowserWindow, WindowMethod> {
  readonly webContents = new WebContents();
  readonly webPreferences: Real.WebPreferences | undefined;
  /** The status of each page load. */
  readonly loads: number[] = [];
  url = '';
  bounds: Real.Rectangle;
  minimized = false;
  maximized = false;

  constructor({ x = 0, y = 0, width = 800, height = 600, webPreferences }: Real.BrowserWindowConstructorOptions) {
    super();
    onlyWhen('ready', 'BrowserWindow');
    this.bounds = { x, y, width, height };
    this.webPreferences = webPreferences;
    seen.windows.push(this);
    emitEvent(app, 'web-contents-created', {}, this.webContents);
  }

  async loadURL(url: string): Promise<void> {
    this.url = url;
    if (url.startsWith('data:')) return void seen.inlinePages.push(decodeURIComponent(url));
    this.loads.push((await request(url)).status);
  }

  static getAllWindows = () => seen.windows;

  show = () => {};
  isVisible = () => true;
  restore = () => void (this.minimized = false);
  maximize = () => void (this.maximized = true);
  isMinimized = () => this.minimized;
  isMaximized = () => this.maximized;
  isDestroyed = () => !seen.windows.includes(this);
  getNormalBounds = () => this.bounds;

  close(): void {
    if (emitEvent(this, 'close')) this.destroy();
  }

  destroy(): void {
    seen.windows = seen.windows.filter((window) => window !== this);
    this.emit('closed');
    if (seen.windows.length === 0 && !quitting && !app.emit('window-all-closed')) app.quit();
  }
}

/** A request to a custom scheme, made by a page of the given origin or else by the browser. */
export async function request(url: string, init?: RequestInit, initiatorOrigin?: string): Promise<Response> {
  const handler = seen.handlers.get(new URL(url).protocol.slice(0, -1));
  if (!handler) throw new Error(`ERR_UNKNOWN_URL_SCHEME: ${url}`);
  return handler(Object.assign(new Request(url, init), { initiatorOrigin }));
}

export const powerMonitor = new EventEmitter();

/** electron-store takes these from the default export. */
export default { app, ipcMain: new EventEmitter() } satisfies Partial<Record<keyof typeof Real, unknown>>;
