import { statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { beforeEach, expect, test } from 'vitest';
import { documentKind } from '../../../core/store/changes.ts';
import { FRAMES_BETWEEN_CHECKPOINTS } from '../../../core/store/checkpoints.ts';
import { LogFile } from '../../../core/store/log-file.ts';
import { Log } from '../../../core/store/log.ts';
import { SYSTEM, Store } from '../../../core/store/store.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { run } from '../../support/processes.ts';
import { tempDir } from '../../support/temp-dir.ts';

const NOTE = documentKind<string>('note');
const PAGE_BYTES = 4096;
/** Each is stored twice: as a document, and in the journal. */
const FRAMES_PER_WRITE = 200;
const TEXT = 'x'.repeat((FRAMES_PER_WRITE / 2) * PAGE_BYTES);

let store: Store;
let written: number;
beforeEach(() => {
  const folder = tempDir('checkpoints');
  const clock = new ManualClock();
  store = new Store(folder.path, clock, new Log(new LogFile(folder.file('log')), clock));
  written = 0;
  return async () => {
    await store.close();
    folder.remove();
  };
});

async function writeFrames(frames: number) {
  for (let left = frames; left > 0; left -= FRAMES_PER_WRITE)
    await store.write(SYSTEM, (changeset) => changeset.put(NOTE, String(++written), TEXT));
}

function framesInLog() {
  const outsider = new Database(store.path);
  const [{ log }] = outsider.pragma('wal_checkpoint(NOOP)') as { log: number }[];
  outsider.close();
  return log;
}

/** Writes until the log has started afresh, and gives up long after it should have. */
async function writeUntilFresh() {
  for (let before = framesInLog(), tries = 0; tries < 500; tries++) {
    await writeFrames(FRAMES_PER_WRITE);
    if (framesInLog() < before) return true;
    before = framesInLog();
  }
  return false;
}

test('the log starts afresh though writes never pause, and nothing is lost', async () => {
  expect([await writeUntilFresh(), await writeUntilFresh()]).toEqual([true, true]);
  expect(await store.reader.all('SELECT count(*) AS kept FROM documents WHERE value = ?', [`"${TEXT}"`])).toEqual([
    { kept: written },
  ]);
  expect(await store.reader.all('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
});

test('an open snapshot holds the log back only until it closes', async () => {
  await writeFrames(FRAMES_PER_WRITE);
  {
    using _snapshot = store.snapshot();
    await writeFrames(1.5 * FRAMES_BETWEEN_CHECKPOINTS);
    expect(framesInLog()).toBeGreaterThan(1.5 * FRAMES_BETWEEN_CHECKPOINTS);
  }
  expect(await writeUntilFresh()).toBe(true);
});

test('after a checkpoint, another program that opens the database and leaves does not take the log away', async () => {
  await writeUntilFresh();
  const visit = `new (require('better-sqlite3'))(process.argv[1]).exec('SELECT 1 FROM journal').close()`;
  expect((await run(process.execPath, ['-e', visit, store.path])).code).toBe(0);
  expect(statSync(`${store.path}-wal`).size).toBeGreaterThan(0);
});
