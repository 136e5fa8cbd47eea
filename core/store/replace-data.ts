import { renameSync } from 'node:fs';
import { LOCAL_KINDS } from './changes.ts';
import { openDatabase } from './database.ts';
import { finishRestore } from './leftovers.ts';
import { POSITION } from './store.ts';

/**
 * Makes `incoming` the database, with this machine's own settings in place of those that it came with. If there is no
 * such file, the new database is empty but for those. The store must be closed. Returns where the old database was put.
 */
export function replaceData(path: string, incoming: string, now: number): string {
  const database = openDatabase(incoming, { checksLater: true });
  try {
    database.prepare('ATTACH ? AS own').run(path);
    const read = (schema: string, kind: string): Map<string, object> => {
      const rows = database.prepare<[string], [string, string]>(
        `SELECT key, value FROM ${schema}.documents WHERE kind = ?`,
      );
      return new Map(
        rows
          .raw()
          .all(kind)
          .map(([key, json]) => [key, JSON.parse(json) as object]),
      );
    };
    const put = database.prepare('INSERT OR REPLACE INTO main.documents VALUES (?, ?, ?)');
    for (const [kind, local] of LOCAL_KINDS) {
      if (kind === POSITION.name) continue;
      const [theirs, ours] = [read('main', kind), read('own', kind)];
      if (local === true) {
        database.prepare('DELETE FROM main.documents WHERE kind = ?').run(kind);
        for (const [key, document] of ours) put.run(kind, key, JSON.stringify(document));
        continue;
      }
      for (const key of new Set([...theirs.keys(), ...ours.keys()])) {
        const shared = Object.entries(theirs.get(key) ?? {}).filter(([field]) => !local.includes(field));
        const own = Object.entries(ours.get(key) ?? {}).filter(([field]) => local.includes(field));
        put.run(kind, key, JSON.stringify(Object.fromEntries([...shared, ...own])));
      }
    }
  } finally {
    database.close();
  }
  renameSync(incoming, `${path}.restoring-${now}`);
  return finishRestore(path, now)!;
}
