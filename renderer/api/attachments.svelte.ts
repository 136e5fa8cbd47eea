import { toBase64 } from '../lib/files.ts';
import { type Failure, type Files, failureOf } from './client.ts';

/** The engine takes 256 MB in base64. */
const MOST_BYTES = 180 * 2 ** 20;

/** Files that the user chose, matched to the paths that a command asks for. */
export class Attachments {
  /** Matched by name, each to one path: two includes of the same name in different folders are different files. */
  offered = $state.raw<File[]>([]);
  #byPath: Record<string, File> = Object.create(null) as Record<string, File>;

  offer(files: File[]): void {
    this.offered = files;
    this.#byPath = Object.create(null) as Record<string, File>;
  }

  assign(path: string, file: File): void {
    this.#byPath[path] = file;
  }

  /** Sends again for as long as the engine asks for a file that is here. */
  async send<Good extends { ok: true }>(attempt: (files: Files) => Promise<Good | Failure>): Promise<Good | Failure> {
    for (;;) {
      const answer = await this.#encode().then(attempt).catch(failureOf);
      if (answer.ok || answer.needsFile === undefined || answer.needsFile in this.#byPath) return answer;
      if (!this.#match(answer.needsFile)) return answer;
      for (const path of answer.alsoNeeds ?? []) if (!(path in this.#byPath)) this.#match(path);
    }
  }

  #match(path: string): boolean {
    const name = path.split(/[\\/]/).at(-1);
    const file = this.offered.find((each) => each.name === name && !Object.values(this.#byPath).includes(each));
    if (file) this.assign(path, file);
    return file !== undefined;
  }

  async #encode(): Promise<Files> {
    const entries = Object.entries(this.#byPath);
    if (entries.reduce((sum, [, file]) => sum + file.size, 0) > MOST_BYTES)
      throw new Error(`A command’s files may have at most ${MOST_BYTES / 2 ** 20} MB.`);
    return Object.fromEntries(
      await Promise.all(entries.map(async ([path, file]) => [path, await toBase64(file)] as const)),
    );
  }
}
