import { BrowserWindow } from 'electron';
import { icon } from './icons.ts';
import { CONFINED_PAGE } from './security.ts';

const STYLE =
  ':root { color-scheme: light dark } body { margin: 24px; font: 13px system-ui; overflow-wrap: anywhere } progress { width: 100% }';

function pageOf(message: string): string {
  const text = message.replace(/[&<]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!doctype html><html lang="en"><title>Nameplate</title><style>${STYLE}</style><p role="status">${text}</p><progress aria-label="Upgrading"></progress><p>DNS and DHCP start when this is done.</p>`;
}

/** Shows how far the upgrade of the data has got. It opens at the first message, so an ordinary start has no window. */
export class UpgradeWindow {
  #window: BrowserWindow | undefined;

  show(message: string): void {
    this.#window ??= new BrowserWindow({
      width: 480,
      height: 220,
      resizable: false,
      autoHideMenuBar: true,
      icon: icon('icon'),
      webPreferences: CONFINED_PAGE,
    });
    if (this.#window.isDestroyed()) return;
    // A load fails when the next message overtakes it.
    this.#window.loadURL(`data:text/html;charset=utf-8,${encodeURIComponent(pageOf(message))}`).catch(() => undefined);
  }

  close(): void {
    if (this.#window?.isDestroyed() === false) this.#window.close();
  }
}
