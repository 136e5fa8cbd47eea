import { readFileSync, statSync, writeFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { DAY } from '../../../core/base/clock.ts';
import { documentKind } from '../../../core/store/changes.ts';
import { openDatabase } from '../../../core/store/database.ts';
import { LogFile } from '../../../core/store/log-file.ts';
import { Log } from '../../../core/store/log.ts';
import { MIGRATIONS } from '../../../core/store/migrations.ts';
import { SYSTEM, Store } from '../../../core/store/store.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { type TempDir, tempDir } from '../../support/temp-dir.ts';

const NOTE = documentKind<string>('note', { journal: 'audit' });
let folder: TempDir;
beforeEach(() => {
  folder = tempDir('store');
  return () => folder.remove();
});

describe('changesets', () => {
  let store: Store;
  const clock = new ManualClock();
  beforeEach(() => {
    store = new Store(folder.path, clock, new Log(new LogFile(folder.file('log')), clock));
    return () => store.close();
  });

  test('one that throws takes only itself away', async () => {
    const story: string[] = [];
    store.onChange((change) => story.push(`announced ${change.type === 'document' && change.key}`));
    const write = (key: string, fails = false) =>
      store.write(SYSTEM, (changeset) => {
        story.push(`ran ${key}`);
        changeset.put(NOTE, key, 'text');
        changeset.onRollback(() => story.push(`undid ${key}`));
        if (fails) throw new Error('no');
      });
    const outcomes = await Promise.allSettled([write('a'), write('b', true), write('c')]);
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(story).toEqual(['ran a', 'ran b', 'undid b', 'announced a', 'ran c', 'announced c']);
    expect(await store.reader.all('SELECT seq, subject FROM journal_audit')).toEqual([
      { seq: 1, subject: 'a' },
      { seq: 2, subject: 'c' },
    ]);
    expect([...store.documents.all(NOTE)].map(([key]) => key)).toEqual(['a', 'c']);
  });

  test('those that arrive together share a commit, also past one that throws before it writes', async () => {
    const story: string[] = [];
    const write = (key: string) =>
      store.write(SYSTEM, (changeset) => {
        story.push(`ran ${key}`);
        if (key === 'b') throw new Error('no');
        changeset.put(NOTE, key, 'text');
        changeset.onCommit(() => story.push(`committed ${key}`));
      });
    await Promise.allSettled(['a', 'b', 'c'].map(write));
    expect(story).toEqual(['ran a', 'ran b', 'ran c', 'committed a', 'committed c']);
  });

  test('those that throw leave what the others wrote to the same documents, in order', async () => {
    const jobs = fc.sample(fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.boolean(), fc.nat(4)), {
      numRuns: 600,
      seed: 1,
    });
    const expected = new Map<string, string>();
    await Promise.allSettled(
      jobs.map(([key, deletes, luck], index) =>
        store.write(SYSTEM, (changeset) => {
          const value = `${store.documents.get(NOTE, key) ?? ''} ${index}`;
          changeset.put(NOTE, key, deletes ? undefined : value);
          if (luck === 0) throw new Error('no');
        }),
      ),
    );
    const kept = [...jobs.entries()].filter(([, [, , luck]]) => luck > 0);
    const journal = kept.map(([index, [key, deletes]], position) => {
      if (deletes) expected.delete(key);
      else expected.set(key, `${expected.get(key) ?? ''} ${index}`);
      return { seq: position + 1, subject: key, value: deletes ? null : JSON.stringify(expected.get(key)) };
    });
    expect(new Map(store.documents.all(NOTE))).toEqual(expected);
    expect(await store.reader.all('SELECT seq, subject, value FROM journal_audit')).toEqual(journal);
  });

  test('another connection sees a change only once it is committed', async () => {
    const outsider = new Database(store.path, { readonly: true });
    const count = () => outsider.prepare('SELECT count(*) FROM documents').pluck().get();
    const during = await store.write(SYSTEM, (changeset) => {
      changeset.put(NOTE, 'a', 'text');
      return count();
    });
    expect([during, count()]).toEqual([0, 1]);
    outsider.close();
  });

  test('the journal forgets old entries, but never its newest', async () => {
    for (const key of ['a', 'b', 'c']) await store.write(SYSTEM, (changeset) => changeset.put(NOTE, key, 'text'));
    await clock.skip(399 * DAY);
    expect(await store.history(NOTE, 'a', 10)).toHaveLength(1);
    await clock.skip(2 * DAY);
    await expect.poll(() => store.reader.all('SELECT subject FROM journal_audit')).toEqual([{ subject: 'c' }]);
  });
});

describe('the format', () => {
  const path = () => folder.file('nameplate.db');
  const filled = () => {
    const database = openDatabase(path());
    database.exec(
      `WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 5000) INSERT INTO documents SELECT 'note', i, '"text"' FROM n`,
    );
    return database;
  };

  test('commits are synced in full', () => {
    const database = openDatabase(path());
    expect([
      database.pragma('journal_mode', { simple: true }),
      database.pragma('synchronous', { simple: true }),
    ]).toEqual(['wal', 2]);
    database.close();
  });

  test('a migration keeps the data, and backs it up first', () => {
    filled().close();
    const next = MIGRATIONS.length + 1;
    const database = openDatabase(path(), { migrations: [...MIGRATIONS, 'ALTER TABLE documents ADD COLUMN extra'] });
    expect(database.prepare('SELECT count(*) AS rows, count(extra) AS extras FROM documents').get()).toEqual({
      rows: 5000,
      extras: 0,
    });
    expect(database.pragma('user_version', { simple: true })).toBe(next);
    database.close();
    const backup = openDatabase(`${path()}.before-format-${next}`);
    expect(backup.prepare('SELECT count(*) FROM documents').pluck().get()).toBe(5000);
    backup.close();
  });

  test('a migration that fails changes nothing', () => {
    filled().close();
    expect(() => openDatabase(path(), { migrations: [...MIGRATIONS, 'DELETE FROM documents; nonsense'] })).toThrow(
      /Cannot open/,
    );
    const database = openDatabase(path());
    expect(database.prepare('SELECT count(*) FROM documents').pluck().get()).toBe(5000);
    database.close();
  });

  test.each([
    ['from a newer version', /newer Nameplate/, (bytes: Buffer) => (bytes.writeUInt32BE(99, 60), bytes)],
    ['of another program', /not a Nameplate database/, (bytes: Buffer) => (bytes.writeUInt32BE(7, 68), bytes)],
    ['with a ruined header', /is damaged/, (bytes: Buffer) => bytes.fill(0x55, 0, 100)],
    ['with a ruined page', /is damaged/, (bytes: Buffer) => bytes.fill(0x55, 40_960, 49_152)],
    ['that is cut to nothing', /is damaged/, () => Buffer.alloc(0)],
    ['that is cut short', /is damaged/, (bytes: Buffer) => bytes.subarray(0, 50_000)],
  ])('a database %s is refused and left untouched', (_title, message, spoil) => {
    filled().close();
    folder.write('contact.json', '{}');
    const spoilt = spoil(readFileSync(path()));
    writeFileSync(path(), spoilt);
    expect(() => openDatabase(path())).toThrow(message);
    expect(readFileSync(path()).equals(spoilt)).toBe(true);
  });
});

describe('the log', () => {
  test('a flood of one event is cut short and counted, and does not hide another', async () => {
    const clock = new ManualClock();
    const log = new Log(new LogFile(folder.file('log')), clock);
    for (let index = 0; index < 50_000; index++) log.warning('flood', 'again');
    log.info('other', 'line\nbreak');
    await clock.advance(1000);
    log.close();
    const entries = readFileSync(folder.file('log'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(entries).toHaveLength(1002);
    expect(entries.slice(-2)).toMatchObject([
      { event: 'other', message: 'line\nbreak' },
      { fields: { suppressedEvent: 'flood', count: 49_000 } },
    ]);
    expect(new Log(new LogFile(folder.file('log')), clock).recent()).toEqual(entries);
  });

  test('it rotates, and keeps five files', () => {
    const file = new LogFile(folder.file('log'), 100);
    for (let index = 0; index < 100; index++) file.append([String(index).padEnd(39)]);
    const sizes = ['', '.1', '.2', '.3', '.4', '.5'].map(
      (suffix) => statSync(folder.file(`log${suffix}`), { throwIfNoEntry: false })?.size,
    );
    expect(sizes).toEqual([80, 80, 80, 80, 80, undefined]);
    expect(file.lastLines(1)[0].trim()).toBe('99');
  });
});
