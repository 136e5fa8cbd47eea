import { UserError } from '../../../base/errors.ts';
import { type SentValue, sentIn, anyOf, allOf, not, type Condition, KNOWN, compare } from '../conditions.ts';
import type { Word } from '../statements.ts';
import { bytesOf } from './values.ts';

/** A constant, or something that the client sends. */
export type Data = Buffer | SentValue;

/** Finds the field that `option NAME` or `exists NAME` tests. */
export type OptionLookup = (name: string) => SentValue;

const ETHERNET_TYPE = 1;
const MOST_DEPTH = 32;
const NOT_CONVERTIBLE = 'Only a comparison of what the client sends with a constant can be carried over';

/** The hardware type, and then the address. */
function hardware(from = 0, length = Infinity): SentValue {
  const address = sentIn('mac', Math.max(from - 1, 0), from === 0 ? length - 1 : length);
  return {
    isPresent: true,
    equals: (values) =>
      from > 0
        ? address.equals(values)
        : address.equals(values.filter((each) => each[0] === ETHERNET_TYPE).map((each) => each.subarray(1))),
    part: (start, most = Infinity) =>
      start < 0 ? sentIn('mac').part!(start) : hardware(from + start, Math.min(most, length - start)),
  };
}

/** `binary-to-ascii(BASE, 8, SEPARATOR, ...)` writes no leading zeros, so a text that has any matches nothing. */
function asText(source: SentValue, base: number, separator: string): SentValue {
  const bytesIn = (text: string): Buffer[] => {
    const bytes = Buffer.from(text.split(separator).map((part) => parseInt(part, base)));
    return Array.from(bytes, (byte) => byte.toString(base)).join(separator) === text ? [bytes] : [];
  };
  return {
    isPresent: source.isPresent,
    equals: (values) => source.equals(values.flatMap((each) => bytesIn(each.toString()))),
  };
}

function firstPresent(choices: SentValue[]): SentValue {
  return {
    isPresent: anyOf(choices.map(({ isPresent }) => isPresent)),
    equals: (values) =>
      anyOf(
        choices.map((choice, index) =>
          allOf([...choices.slice(0, index).map(({ isPresent }) => not(isPresent)), choice.equals(values)]),
        ),
      ),
  };
}

/** Reads the expressions of dhcp-eval(5). Each method throws UserError for one that cannot be carried over. */
export class ExpressionReader {
  readonly #words: Word[];
  readonly #option: OptionLookup;
  #next = 0;
  #depth = 0;

  constructor(words: Word[], option: OptionLookup) {
    this.#words = words.flatMap((word) =>
      word.kind === 'string'
        ? word
        : word.text
            .split(/([!~]=|~~|=)/)
            .filter(Boolean)
            .map((text) => ({ ...word, text })),
    );
    this.#option = option;
  }

  wholeCondition(): Condition {
    return this.#whole(this.#condition());
  }

  wholeData(): Data {
    this.#accept('=');
    return this.#whole(this.#data());
  }

  wholeConstant(): Buffer {
    return constant(this.wholeData());
  }

  #whole<Result>(result: Result): Result {
    if (this.#next < this.#words.length) throw new UserError(NOT_CONVERTIBLE);
    return result;
  }

  #accept(...texts: string[]): string | undefined {
    const word = this.#words.at(this.#next);
    const text = word?.kind === 'word' ? texts.find((each) => each === word.text.toLowerCase()) : undefined;
    if (text) this.#next++;
    return text;
  }

  #take(): Word {
    if (this.#next >= this.#words.length) throw new UserError('The expression is incomplete');
    return this.#words[this.#next++];
  }

  #nested<Result>(read: () => Result): Result {
    if (++this.#depth > MOST_DEPTH) throw new UserError(`The expression is nested more than ${MOST_DEPTH} deep`);
    const result = read();
    this.#depth--;
    return result;
  }

  #expect(text: string): void {
    if (!this.#accept(text)) throw new UserError(NOT_CONVERTIBLE);
  }

  /** dhcpd gives "and" and "or" the same precedence. After a bare comparison it groups to the right, and otherwise to the left. */
  #condition(): Condition {
    const join = (word: string, parts: Condition[]): Condition => (word === 'and' ? allOf : anyOf)(parts);
    const waiting: [Condition, string][] = [];
    let current = this.#test();
    for (let word; (word = this.#accept('and', 'or'));) {
      const isComparison = !/^(not|exists|known|\()$/i.test(this.#words.at(this.#next)?.text ?? '');
      if (isComparison) waiting.push([current, word]);
      current = isComparison ? this.#test() : join(word, [current, this.#test()]);
    }
    return waiting.reduceRight((rest, [test, word]) => join(word, [test, rest]), current);
  }

  #test(): Condition {
    if (this.#accept('not')) return not(this.#nested(() => this.#test()));
    if (this.#accept('exists')) return this.#option(this.#take().text).isPresent;
    if (this.#accept('known')) return KNOWN;
    if (this.#accept('(')) {
      const inner = this.#nested(() => this.#condition());
      this.#expect(')');
      return inner;
    }
    const one = this.#data();
    const operator = this.#accept('=', '!=', '~=');
    if (!operator) throw new UserError(NOT_CONVERTIBLE);
    const other = this.#data();
    if (operator === '~=') return matching(sent(one), constant(other).toString());
    const isEqual = Buffer.isBuffer(one)
      ? Buffer.isBuffer(other)
        ? one.equals(other)
        : other.equals([one])
      : one.equals([constant(other)]);
    return operator === '=' ? isEqual : not(isEqual);
  }

  #data(): Data {
    if (this.#accept('option')) return this.#option(this.#take().text);
    if (this.#accept('hardware')) return hardware();
    const word = this.#take();
    if (word.kind === 'word' && this.#accept('(')) return this.#nested(() => this.#call(word.text.toLowerCase()));
    if (word.kind === 'word' && !/^[\da-f]{1,2}(:[\da-f]{1,2})*$/i.test(word.text))
      throw new UserError(NOT_CONVERTIBLE);
    return bytesOf(word);
  }

  #number(): number {
    const { text } = this.#take();
    this.#accept(',');
    if (!/^\d{1,3}$/.test(text)) throw new UserError(NOT_CONVERTIBLE);
    return Number(text);
  }

  #argument(): Data {
    const data = this.#data();
    this.#accept(',');
    return data;
  }

  #call(name: string): Data {
    const rest = (): Data[] => {
      const all = [];
      while (!this.#accept(')')) all.push(this.#argument());
      return all;
    };
    if (name === 'concat') return Buffer.concat(rest().map(constant));
    if (name === 'pick-first-value') return firstPresent(rest().map(sent));
    let result: Data | undefined;
    if (name === 'substring') result = sent(this.#argument()).part?.(this.#number(), this.#number());
    else if (name === 'suffix') result = sent(this.#argument()).part?.(-this.#number());
    else if (name === 'binary-to-ascii') {
      const [base, width, separator] = [this.#number(), this.#number(), constant(this.#argument()).toString()];
      if (width === 8 && separator !== '' && (base === 10 || base === 16))
        result = asText(sent(this.#argument()), base, separator);
    }
    if (!result) throw new UserError(NOT_CONVERTIBLE);
    this.#expect(')');
    return result;
  }
}

function constant(data: Data): Buffer {
  if (Buffer.isBuffer(data)) return data;
  throw new UserError('Only a constant can be carried over here, not something that depends on the client');
}

export function sent(data: Data): SentValue {
  if (Buffer.isBuffer(data)) throw new UserError(NOT_CONVERTIBLE);
  return data;
}

/** A regular expression that is plain text with anchors and alternatives. */
function matching({ field }: SentValue, pattern: string): Condition {
  return anyOf(
    pattern.split('|').map((choice) => {
      const [, start, text, end] = /^(\^(?!\.\*))?(?:\^?\.\*)?([\w :/-]+)(?:\.\*\$?)?(\$)?$/.exec(choice) ?? [];
      if (!field || !text) throw new UserError('Only a regular expression of plain text can be carried over');
      return compare(field, start ? (end ? '=' : 'starts-with') : end ? 'ends-with' : 'contains', [Buffer.from(text)]);
    }),
  );
}
