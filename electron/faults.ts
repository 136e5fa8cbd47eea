import { messageOf } from '../core/base/errors.ts';
import { showMessage } from './messages.ts';

/** Electron's own handler opens a box that blocks this thread, and so stops DHCP until someone dismisses it. */
export function reportFaultsWithoutBlocking(): void {
  let hasShown = false;
  process.on('uncaughtException', (error) => {
    console.error(error);
    if (hasShown) return;
    hasShown = true;
    showMessage({
      type: 'error',
      message: 'Nameplate met an internal error',
      detail: `${messageOf(error)}\n\nIt is still running. If anything stops working, quit and open it again.`,
    });
  });
}
