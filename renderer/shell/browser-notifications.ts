import type { RecentNotice } from '../../core/api/contract.ts';
import { UnseenNotices } from '../../core/base/unseen-notices.ts';
import { catalogue } from '../api/catalogue.svelte.ts';
import { ask } from '../api/client.ts';

const POLL_MS = 5000;

/** The desktop app shows notifications by itself, even with no window. */
export const NOTIFIES_IN_PAGE = location.protocol.startsWith('http') && 'Notification' in window;

/** Shows the chosen notifications for as long as the page is open, hidden or not. Returns what stops it. */
export function notifyInBrowser(): () => void {
  const unseen = new UnseenNotices();

  async function poll(): Promise<void> {
    if (!NOTIFIES_IN_PAGE || Notification.permission !== 'granted' || !catalogue.may('notifications recent')) return;
    // The tag keeps two open pages from showing each twice.
    for (const { id, title, text } of unseen.among(await ask<RecentNotice[]>('notifications', 'recent')))
      new Notification(title, { body: text, tag: id });
  }

  const timer = setInterval(() => void poll().catch(() => undefined), POLL_MS);
  return () => clearInterval(timer);
}
