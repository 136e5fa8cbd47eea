import type { Answer } from '../core/command/runner.ts';
import { app, Notification } from 'electron';
import type { Backend } from '../core/api/host.ts';
import { UnseenNotices } from '../core/base/unseen-notices.ts';
import type { RecentNotice } from '../core/notifications/notification-service.ts';
import { HOME } from './scheme.ts';
import type { MainWindow } from './window.ts';

const POLL_MS = 5000;

/** Shows the notifications that are chosen for the desktop, whether or not the window is open. */
export function showNotifications(backend: Backend, window: MainWindow): void {
  const unseen = new UnseenNotices();
  /** Electron drops the click handler of a notification that nothing refers to. */
  let shown: Notification[] = [];

  async function poll(): Promise<void> {
    const init = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ line: 'notifications recent' }),
    };
    const answer = (await (await backend.fetch(new Request(`${HOME}api/command`, init))).json()) as Answer;
    for (const { title, text } of answer.ok ? unseen.among(answer.result as RecentNotice[]) : []) {
      const notification = new Notification({ title, body: text });
      notification.on('click', () => window.show());
      notification.show();
      shown = [...shown.slice(-20), notification];
    }
  }

  if (!Notification.isSupported()) return;
  // The window says so when the engine does not answer.
  const timer = setInterval(() => void poll().catch(() => undefined), POLL_MS);
  app.on('will-quit', () => clearInterval(timer));
}
