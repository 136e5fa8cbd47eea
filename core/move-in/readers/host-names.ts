import { lookup } from 'node:dns/promises';
import { SECOND } from '../../base/clock.ts';
import { UserError, quote } from '../../base/errors.ts';
import { isAddress, parseAddress } from '../../base/ip.ts';
import { count } from '../../base/text.ts';
import { IMPORT_LIMITS } from './source.ts';

/** Gives a host's IPv4 addresses, or none. */
export type LookUpHost = (name: string) => Promise<string[]>;

/** For all the names of one import. */
const DEADLINE_MS = 20 * SECOND;

export const lookUpInSystem: LookUpHost = (name) =>
  lookup(name, { family: 4, all: true }).then(
    (found) => found.map(({ address }) => address),
    () => [],
  );

/** Host names that stand in place of addresses. A first reading of the file notes them, and a second has the answers. */
export class HostNames {
  readonly #addresses = new Map<string, string[]>();

  /** Throws UserError for a name that has no address. */
  addressesOf(written: string): string[] {
    if (isAddress(written) || !/^(?=.*[a-z])[\w.-]{1,253}$/i.test(written)) return [parseAddress(written)];
    const name = written.toLowerCase();
    if (!this.#addresses.has(name)) {
      if (this.#addresses.size >= IMPORT_LIMITS.hostNames)
        throw new UserError(`At most ${count(IMPORT_LIMITS.hostNames, 'host name')} are looked up; write the address`);
      this.#addresses.set(name, []);
    }
    const found = this.#addresses.get(name)!;
    if (found.length === 0)
      throw new UserError(`No address was found for ${quote(written)}; write the address, or import its zone first`);
    return found;
  }

  /** One at a time, since the system's resolver holds a thread that files need too. Returns how many were found. */
  async lookUpAll(lookUp: LookUpHost): Promise<number> {
    const timeIsUp = new Promise<undefined>((resolve) => setTimeout(() => resolve(undefined), DEADLINE_MS).unref());
    for (const name of this.#addresses.keys()) {
      const found = await Promise.race([lookUp(name), timeIsUp]);
      if (!found) break;
      this.#addresses.set(name, found);
    }
    return [...this.#addresses.values()].filter(({ length }) => length > 0).length;
  }
}
