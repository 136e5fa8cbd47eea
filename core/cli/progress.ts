import { randomUUID } from 'node:crypto';
import { type Clock, SECOND, every } from '../base/clock.ts';

/** Clears a terminal's line. */
const ERASE = '\r\x1b[K';

/** Shows on a terminal, each second until it is disposed of, how far a command has got. A script's standard error stays clean. */
export class ProgressDisplay implements Disposable {
  readonly token = randomUUID();
  readonly #stop: () => void;
  #shown: string | undefined;
  #hasEnded = false;

  constructor(clock: Clock, ask: (token: string) => Promise<string | null>) {
    // The command's own reply tells of any failure.
    this.#stop = every(
      clock,
      SECOND,
      () =>
        void ask(this.token).then(
          (text) => this.#show(text),
          () => undefined,
        ),
    );
  }

  [Symbol.dispose](): void {
    this.#stop();
    this.#hasEnded = true;
    if (this.#shown !== undefined) process.stderr.write(ERASE);
  }

  #show(text: string | null): void {
    if (!process.stderr.isTTY || this.#hasEnded || text === null || text === this.#shown) return;
    this.#shown = text;
    process.stderr.write(ERASE + text);
  }
}

/** Passes the chunks on, and shows how many bytes have come. */
export async function* withProgress(
  clock: Clock,
  doing: string,
  chunks: AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  let bytes = 0;
  using _display = new ProgressDisplay(clock, () =>
    Promise.resolve(`${doing}: ${bytes === 0 ? 'copying the database' : `${(bytes / 2 ** 20).toFixed(1)} MB so far`}`),
  );
  for await (const chunk of chunks) {
    bytes += chunk.length;
    yield chunk;
  }
}
