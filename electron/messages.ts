import { BrowserWindow, dialog, type MessageBoxOptions, Notification } from 'electron';

/**
 * On macOS a box with no visible parent is modal, and stops this thread and the DHCP server with it
 * (shell/browser/ui/message_box_mac.mm). With no window to put it on, the message is a notification.
 */
export function showMessage(options: MessageBoxOptions): void {
  const parent = BrowserWindow.getAllWindows().find((window) => window.isVisible() && !window.isMinimized());
  if (parent) void dialog.showMessageBox(parent, options);
  else if (Notification.isSupported()) new Notification({ title: options.message, body: options.detail }).show();
  else console.error(`${options.message}: ${options.detail}`);
}
