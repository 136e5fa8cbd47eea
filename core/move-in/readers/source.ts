import { dirname, isAbsolute, join, normalize } from 'node:path';
import { UserError } from '../../base/errors.ts';
import { count } from '../../base/text.ts';
import { MISPLACED_SECRET } from '../../wire/dns/key-file.ts';
import { type Doubts, decodeText } from '../../wire/text.ts';
import { Secrets } from './secrets.ts';

export interface Place {
  file: string;
  /** Absent where the source has no lines, as in a zone transfer. */
  line?: number;
}

/** Something that the old server had and Nameplate will not. */
export interface LeftOut extends Place {
  what: string;
  why: string;
  /** No client gets another answer for it. */
  isMinor?: true;
}

export type LeaveOut = (place: Place, what: string, why: string, effect?: 'minor') => void;

export const IMPORT_LIMITS = {
  /** All of one import's files but its zone files. It is room for about 300,000 entries of dhcpd.leases. */
  bytes: 128 * 1024 * 1024,
  includes: 1000,
  includeDepth: 16,
  /** Braces and brackets. Kea's deepest setting is about ten down. */
  nesting: 32,
  /** The words and marks of a configuration, which is held whole. It is room for about 150,000 hosts. */
  tokens: 2_000_000,
  /** The addresses in lease files, live or not. */
  addresses: 500_000,
  /** Entries in the list of what is left out. */
  leftOut: 200_000,
  /** They are all checked and queued in one changeset. */
  liveLeases: 100_000,
  /** The rows of a spreadsheet. */
  rows: 200_000,
  /** The tests in one condition, with those of the tags that it names. */
  tests: 10_000,
  /** The conditional settings of all subnets and pools together. */
  conditions: 500_000,
  /** Host names that stand in place of addresses. */
  hostNames: 1000,
  /** Zones that are made for the names of dnsmasq or a firewall. */
  zones: 500,
};

export const TOO_MANY_TOKENS = `The configuration has more than ${count(IMPORT_LIMITS.tokens, 'word')} and symbols`;
export const TOO_MANY_ADDRESSES = `The leases are for more than ${count(IMPORT_LIMITS.addresses, 'address')}`;

export function describePlace({ file, line }: Place): string {
  return line === undefined ? file : `${file} line ${line}`;
}

export function errorAt(place: Place, cause: string): UserError {
  return new UserError(`${describePlace(place)}: ${cause}`);
}

/** Puts the place in front of any complaint that `work` has. */
export function at<Result>(place: Place, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof UserError ? errorAt(place, error.message) : error;
  }
}

/** Turns a complaint into an entry in the list of what is left out. */
export function orLeaveOut<Result>(
  leaveOut: LeaveOut,
  place: Place,
  what: string,
  work: () => Result,
): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    leaveOut(place, what, error.message);
    return undefined;
  }
}

/** A slip can put a secret anywhere in a file, so only what looks like a keyword is ever repeated. */
export function showKeyword(text: string): string {
  return /^[a-z]{1,20}\d{0,4}([-_.][a-z\d]{1,20}){0,7}$/i.test(text) ? text : 'a statement';
}

export interface SourceText {
  path: string;
  text: string;
}

export type ReadFile = (path: string, namedAt?: string) => Buffer;

const COMMENT = /#|\/[/*]/;

/** The files of one import, and the limits that they share. */
export class SourceFiles {
  readonly read: ReadFile;
  secrets = new Secrets();
  /** Which files may have been read in the wrong code page. */
  doubts = new Set<string>();
  readonly #root: string | undefined;
  readonly #limits: typeof IMPORT_LIMITS;
  #bytes = 0;
  #includes = 0;

  /** Absolute paths inside the files are looked for below `root`. */
  constructor(read: ReadFile, root?: string, limits = IMPORT_LIMITS) {
    this.read = read;
    this.#root = root;
    this.#limits = limits;
  }

  /** The same import, with another way to read. */
  through(read: ReadFile): SourceFiles {
    const { secrets, doubts } = this;
    return Object.assign(new SourceFiles(read, this.#root, this.#limits), { secrets, doubts });
  }

  doubtAbout(path: string): Doubts['warn'] {
    return (message) => void this.doubts.add(`${path} ${message}`);
  }

  text(path: string, namedAt?: Place): string {
    return this.#decode(path, namedAt, COMMENT);
  }

  texts(paths: string[]): SourceText[] {
    return paths.map((path) => ({ path, text: this.text(path) }));
  }

  /** A spreadsheet has no comments. */
  sheet(path: string): string {
    return this.#decode(path);
  }

  #decode(path: string, namedAt?: Place, comment?: RegExp): string {
    const bytes = this.read(path, namedAt && describePlace(namedAt));
    if ((this.#bytes += bytes.length) > this.#limits.bytes)
      throw errorAt({ file: path }, `The files of one import may have at most ${this.#limits.bytes / 2 ** 20} MB`);
    return at({ file: path }, () => {
      const text = decodeText(bytes, { comment, warn: this.doubtAbout(path) });
      this.secrets.learn(text);
      return text;
    });
  }

  locate(written: string, folder: string, place: Place): string {
    if (this.secrets.areIn(written)) throw errorAt(place, MISPLACED_SECRET);
    if (!isAbsolute(written)) return join(folder, written);
    return this.#root === undefined ? normalize(written) : join(this.#root, written);
  }

  /** `open` holds the files that are being read, outermost first. */
  include(written: string, place: Place, open: string[], folder = dirname(open[0])): { file: string; text: string } {
    const { includes, includeDepth } = this.#limits;
    if (/[*?]/.test(written)) throw errorAt(place, 'An include cannot have a wildcard here; write one for each file');
    const file = this.locate(written, folder, place);
    if (open.some((path) => normalize(path) === file))
      throw errorAt(place, `The include makes a loop: ${file} is already being read`);
    if (open.length > includeDepth) throw errorAt(place, `Includes are nested more than ${includeDepth} deep`);
    if (++this.#includes > includes) throw errorAt(place, `There are more than ${includes} includes`);
    return { file, text: this.text(file, place) };
  }
}
