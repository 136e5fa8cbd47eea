import { z } from 'zod';

/** A caller makes one up, sends it with a command, and asks with it how far the command has got. */
export const progressToken = z.string().regex(/^[\w-]{16,64}$/, 'write 16 to 64 letters, digits and hyphens');

export interface ProgressReply {
  /** Null when the command has ended, or has nothing to tell. */
  progress: string | null;
}

/** The commands under way that can tell their progress. */
export class RunningCommands {
  readonly #describers = new Map<string, () => string>();

  /** Dispose of it when the command ends. */
  add(token: string | undefined): Disposable & { showProgress: (describe: () => string) => void } {
    return {
      showProgress: (describe) => void (token && this.#describers.set(token, describe)),
      [Symbol.dispose]: () => void (token && this.#describers.delete(token)),
    };
  }

  progressOf(token: string): ProgressReply {
    return { progress: this.#describers.get(token)?.() ?? null };
  }
}
