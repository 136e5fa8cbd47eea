import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface TempDir extends Disposable {
  path: string;
  /** The path of an entry inside the folder. */
  file(...parts: string[]): string;
  /** Writes a file and returns its path. */
  write(name: string, content: string | Uint8Array, mode?: number): string;
  remove(): void;
}

/** A new folder, removed at the end of a `using` or `await using` block. Its path is short enough for Unix sockets. */
export function tempDir(label = 'test'): TempDir {
  const path = realpathSync(mkdtempSync(join(tmpdir(), `np-${label}-`)));
  const remove = () => rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  return {
    path,
    file: (...parts) => join(path, ...parts),
    write(name, content, mode) {
      writeFileSync(join(path, name), content, { mode });
      return join(path, name);
    },
    remove,
    [Symbol.dispose]: remove,
  };
}
