import { isDeepStrictEqual } from 'node:util';
import { count } from '../base/text.ts';
import type { Call, Prepared, Writer } from '../command/command.ts';
import { HIDDEN_SECRET } from '../command/object-commands.ts';
import { settingWords } from '../command/setting-words.ts';
import { keyClass } from '../config/classes/key.ts';
import type { Config } from '../config/config.ts';
import { type Given, type ObjectClass, buildObject } from '../config/object-class.ts';
import { parseValue } from '../config/value-types.ts';
import type { SampleClient } from './dhcp/sample-clients.ts';
import type { ForeignKey } from './readers/keys.ts';
import { IMPORT_LIMITS, type LeaveOut, type LeftOut, type Place, at, errorAt, orLeaveOut } from './readers/source.ts';

/** One ordinary command. */
export interface ImportStep {
  place: Place;
  words: string[];
  /** What it makes, for the summary. */
  makes?: string;
  /** The words for people to see, where the real ones hold a secret. */
  shown?: string[];
  /** What to list as left out if the command refuses. Only for a command that refuses before it changes anything. */
  optional?: string;
  /** Stands in for the command's own preparation. */
  prepare?: (call: Call) => Promise<Prepared>;
  /** The same, where there is nothing to wait for. */
  write?: Writer;
}

/** Room is left for a suffix within the 128 characters of a name. */
const LONGEST_STEM = 110;

/** What an import will do, and what it will not. It only adds: nothing that exists is changed. */
export class ImportPlan {
  readonly config: Config;
  readonly steps: ImportStep[] = [];
  readonly leftOut: LeftOut[];
  readonly notes = new Set<string>();
  /** Those whose offers the report shows. */
  readonly samples: SampleClient[] = [];
  /** How many objects exist already, just as they would be made. */
  alreadyHere = 0;
  readonly #planned = new Map<string, Given>();

  constructor(config: Config, leftOut: LeftOut[] = []) {
    this.config = config;
    this.leftOut = [...leftOut];
  }

  readonly leaveOut: LeaveOut = ({ file, line }, what, why, effect) => {
    if (this.leftOut.push({ file, line, what, why, ...(effect && { isMinor: true }) }) > IMPORT_LIMITS.leftOut)
      throw errorAt(
        { file, line },
        `More than ${count(IMPORT_LIMITS.leftOut, 'thing')} would be left out, the last being ${what}: ${why}`,
      );
  };

  /** The attributes of an object that exists or is planned. */
  find(objectClass: ObjectClass, name: string): Readonly<Given> | undefined {
    return this.#planned.get(`${objectClass.name} ${name.toLowerCase()}`) ?? this.config.get(objectClass, name)?.given;
  }

  /** The attributes in their usual spelling. One that the class would refuse is left out. */
  accept(objectClass: ObjectClass, place: Place, wanted: Partial<Given>): Given {
    const given: Given = {};
    for (const [key, text] of Object.entries(wanted)) {
      if (!text || !Object.hasOwn(objectClass.attributes, key)) continue;
      const { type } = objectClass.attributes[key];
      orLeaveOut(this.leaveOut, place, key, () => (given[key] = type.format(parseValue(type, text))));
    }
    return given;
  }

  /** Plans an object unless its like exists. False if a different one has the name. */
  create(objectClass: ObjectClass, name: string, written: Given, place: Place): boolean {
    const { given } = at(place, () => buildObject(objectClass, name, written));
    const present = this.find(objectClass, name);
    if (present && !isDeepStrictEqual(present, given)) return false;
    const key = `${objectClass.name} ${name.toLowerCase()}`;
    if (!present)
      this.steps.push({
        place,
        words: [objectClass.name, name, 'create', ...settingWords(given)],
        makes: objectClass.title,
      });
    else if (!this.#planned.has(key)) this.alreadyHere++;
    this.#planned.set(key, given);
    return true;
  }

  /** Plans an object that has a command of its own. */
  createBy(objectClass: ObjectClass, name: string, step: ImportStep): void {
    this.steps.push({ ...step, makes: objectClass.title });
    this.#planned.set(`${objectClass.name} ${name.toLowerCase()}`, {});
  }

  /** The same for an object whose name does not matter. Returns the name that it gets. */
  createNamed(objectClass: ObjectClass, wanted: string, given: Given, place: Place): string {
    const stem = wanted
      .normalize()
      .replace(/[^\p{L}\p{N}_.:/@+-]/gu, '-')
      .replace(/^(?![\p{L}\p{N}_])/u, '_')
      .slice(0, LONGEST_STEM);
    for (let number = 1; ; number++) {
      const name = number === 1 ? stem : `${stem}-${number}`;
      if (this.create(objectClass, name, given, place)) return name;
    }
  }

  /** Other servers know a key by its name, so a different key of that name stops the import. */
  createKey({ place, name, algorithm, secret }: ForeignKey): void {
    const present = this.find(keyClass, name);
    const key = `${keyClass.name} ${name}`;
    if (!present) {
      const words = ['key', name, 'create', secret, `algorithm=${algorithm}`];
      this.steps.push({ place, words, shown: words.with(3, HIDDEN_SECRET), makes: keyClass.title });
    } else if (
      present.secret !== secret ||
      (present.algorithm ?? keyClass.attributes.algorithm.defaultValue) !== algorithm
    ) {
      throw errorAt(
        place,
        `There is already a key ${name} with another secret or algorithm; delete or rename one of them`,
      );
    } else if (!this.#planned.has(key)) this.alreadyHere++;
    this.#planned.set(key, { secret, algorithm });
  }
}
