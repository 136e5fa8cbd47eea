// A program that plays Electron: it loads the built main process, then acts as the user and the system.
// Each line of input is [id, action, ...arguments], and each answer is a line `answer ID JSON`.
import { registerHooks } from 'node:module';
import { createInterface } from 'node:readline';
import { Menu, app, becomeReady, emitEvent, nativeTheme, powerMonitor, request, seen, session } from './stand-in.ts';

const contents = () => seen.windows[0].webContents;

function itemsOf(template: any[]): any[] {
  return template.flatMap((item) => [item, ...itemsOf(item.submenu ?? [])]);
}

function menuItems() {
  return itemsOf([seen.menu, ...seen.trays.map((tray) => tray.menu)].flatMap((menu?: Menu) => menu?.template ?? []));
}

const actions = {
  state: () => ({
    sandboxed: seen.sandboxed,
    schemes: seen.schemes,
    theme: nativeTheme.themeSource,
    trays: seen.trays.length,
    messages: seen.messages,
    notifications: seen.notifications,
    inlinePages: seen.inlinePages,
    labels: menuItems().flatMap((item) => item.label ?? []),
    checked: menuItems().flatMap((item) => (item.checked ? item.label : [])),
    windows: seen.windows.map(({ url, loads, bounds, minimized, maximized, webPreferences }) => ({
      url,
      loads,
      bounds,
      minimized,
      maximized,
      webPreferences,
    })),
  }),
  async fetch(url: string, init?: RequestInit, initiatorOrigin?: string) {
    const response = await request(url, init ?? undefined, initiatorOrigin);
    return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.text() };
  },
  choose(label: string) {
    const item = menuItems().find((each) => each.label === label);
    if (item.type === 'checkbox') item.checked = !item.checked;
    item.click(item);
  },
  arrangeWindow: (state: object) => void Object.assign(seen.windows[0], state),
  closeWindow: () => seen.windows[0].close(),
  crashRenderer: () => emitEvent(contents(), 'render-process-gone', {}, { reason: 'crashed', exitCode: 1 }),
  launchAgain: () => emitEvent(app, 'second-instance'),
  power: (event: string) => powerMonitor.emit(event),
  shutDown: () => emitEvent(powerMonitor, 'shutdown'),
  throwUncaught: (message: string) =>
    void setImmediate(() => {
      throw new Error(message);
    }),
  navigate: (url: string) => emitEvent(contents(), 'will-frame-navigate', { url, isMainFrame: true }),
  openWindow: (url: string) => contents().onWindowOpen({ url } as any).action,
  async permission(name: any, origin: string) {
    const checked = seen.checkPermission?.(null, name, origin, {} as any) ?? true;
    const granted = await new Promise((answer) =>
      seen.requestPermission?.(null as any, name, answer, { requestingUrl: `${origin}/` } as any),
    );
    return { checked, granted };
  },
  download(name: string) {
    let options;
    const item = { getFilename: () => name, setSaveDialogOptions: (given: object) => (options = given), once() {} };
    emitEvent(session.defaultSession, 'will-download', {}, item);
    return options;
  },
};

export type Actions = typeof actions;

registerHooks({
  resolve: (specifier, context, next) =>
    next(specifier === 'electron' ? new URL('stand-in.ts', import.meta.url).href : specifier, context),
});
await import(new URL('../../../dist/core/electron-main.js', import.meta.url).href);
becomeReady();

for await (const line of createInterface({ input: process.stdin })) {
  const [id, action, ...args] = JSON.parse(line);
  console.log(`answer ${id} ${JSON.stringify((await (actions as any)[action](...args)) ?? null)}`);
}
process.exit();
