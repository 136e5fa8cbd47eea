import { randomBytes } from 'node:crypto';
import { MINUTE, type Clock } from '../base/clock.ts';

const LIFE_MS = 2 * MINUTE;
const MOST_LINKS = 16;
const PATH = '/open/';

/** A browser is started with its link on a command line, where other users can read it. So that link works only once. */
export class OneTimeLinks {
  readonly #clock: Clock;
  /** When each ends, by its path. Oldest first. */
  readonly #paths = new Map<string, number>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  issue(url: string): string {
    const path = PATH + randomBytes(24).toString('base64url');
    this.#paths.set(path, this.#clock.now() + LIFE_MS);
    if (this.#paths.size > MOST_LINKS) this.#paths.delete(this.#paths.keys().next().value!);
    return new URL(path, url).href;
  }

  /** Undefined for any other request. */
  redeem({ url }: Request, token: string): Response | undefined {
    const { pathname } = new URL(url);
    if (!pathname.startsWith(PATH)) return undefined;
    const ends = this.#paths.get(pathname) ?? 0;
    this.#paths.delete(pathname);
    const headers = { 'cache-control': 'no-store' };
    return this.#clock.now() < ends
      ? new Response(null, { status: 303, headers: { ...headers, location: `/#token=${token}` } })
      : new Response('This link has been used, or is too old. Run "nameplate open" again.', { status: 403, headers });
  }
}
