import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

export const LOG_FILE_BYTES = 5 * 1024 * 1024;
export const LOG_FILES_KEPT = 5;

/** A file of lines that moves aside to `.1`, `.2` and so on when it is full. */
export class LogFile {
  readonly #path: string;
  readonly #limit: number;
  #size: number;

  constructor(path: string, limit = LOG_FILE_BYTES) {
    this.#path = path;
    this.#limit = limit;
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    this.#size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  }

  lastLines(amount: number): string[] {
    return this.#size === 0
      ? []
      : readFileSync(this.#path, 'utf8')
          .split('\n')
          .slice(-amount - 1, -1);
  }

  append(lines: string[]): void {
    const bytes = Buffer.from(`${lines.join('\n')}\n`);
    try {
      if (this.#size + bytes.length > this.#limit) this.#rotate();
      appendFileSync(this.#path, bytes, { mode: 0o600 });
      this.#size += bytes.length;
    } catch {
      // A full disk must not stop the servers, and there is nowhere left to say so. The store reports the fault.
    }
  }

  #rotate(): void {
    for (let index = LOG_FILES_KEPT - 1; index >= 1; index--) {
      const older = index === 1 ? this.#path : `${this.#path}.${index - 1}`;
      if (existsSync(older)) renameSync(older, `${this.#path}.${index}`);
    }
    this.#size = 0;
  }
}
