import { statSync } from 'node:fs';
import { MAX_FILE_BYTES, readUserFile } from './files.ts';

/** The files that go with one request. */
export class Attachments {
  readonly files = new Map<string, Buffer>();
  #room = MAX_FILE_BYTES;

  add(path: string): void {
    const content = readUserFile(path, this.#room);
    this.#room -= content.length;
    this.files.set(path, content);
  }

  /** For files that the engine has not yet insisted on. */
  addIfReadable(paths: Iterable<string>): void {
    for (const path of paths) {
      try {
        if (!this.files.has(path) && statSync(path).isFile()) this.add(path);
      } catch {
        // If the engine does ask for it, the complaint can say which line names it.
      }
    }
  }
}
