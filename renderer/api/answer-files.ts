import type { BatchAnswer, Success } from '../../core/api/contract.ts';
import { fromBase64, isWholeGzip, saveFile } from '../lib/files.ts';
import { formatNumber } from '../lib/format.ts';
import { getFile, type ShowProgress } from './client.ts';

/** Hands the answers' files to the browser, and gives the answers as they should be shown. */
export async function saveFiles(answers: Success[], show: ShowProgress): Promise<BatchAnswer> {
  const shown: Success[] = [];
  for (const answer of answers) {
    const { file, download } = answer;
    if (file) saveFile(file.path, file.encoding ? fromBase64(file.content) : file.content);
    shown.push(download ? { ...answer, text: await saveBackup(download.path, show) } : answer);
  }
  return { ok: true, answers: shown };
}

/** The browser keeps a large response on its disk, and the page holds only a handle to it. */
async function saveBackup(path: string, show: ShowProgress): Promise<string> {
  show('Backing up: copying the database');
  const backup = await getFile('backup', {}, (bytes) => show(`Backing up: ${(bytes / 2 ** 20).toFixed(1)} MB so far`));
  show('Backing up: checking the file');
  if (!(await isWholeGzip(backup))) throw new Error('The backup arrived cut short or damaged, so it was not saved.');
  saveFile(path, backup);
  return `Wrote ${formatNumber(backup.size)} bytes to ${path}`;
}
