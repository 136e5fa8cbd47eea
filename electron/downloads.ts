import { basename, extname, join } from 'node:path';
import { type Session, app } from 'electron';
import { showMessage } from './messages.ts';

const FILE_KINDS = new Map([
  ['zone', 'Zone file'],
  ['csv', 'CSV table'],
]);

/** Exports go through the system's save dialog. */
export function askWhereToSaveDownloads(session: Session): void {
  session.on('will-download', (_event, item) => {
    const name = basename(item.getFilename());
    const extension = extname(name).slice(1);
    const kind = FILE_KINDS.get(extension);
    item.setSaveDialogOptions({
      title: 'Export',
      defaultPath: join(app.getPath('downloads'), name),
      filters: [...(kind ? [{ name: kind, extensions: [extension] }] : []), { name: 'All files', extensions: ['*'] }],
      properties: ['createDirectory', 'showOverwriteConfirmation'],
    });
    item.once('done', (_done, state) => {
      if (state !== 'interrupted') return;
      showMessage({
        type: 'error',
        message: `${name} was not saved`,
        detail: 'Check that the folder can be written to and that the disk has room.',
      });
    });
  });
}
