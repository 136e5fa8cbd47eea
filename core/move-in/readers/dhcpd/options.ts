import { UserError } from '../../../base/errors.ts';
import type { Family } from '../../../base/ip.ts';
import { optionField } from '../../../config/class-match/expression.ts';
import {
  type OptionSetting,
  findDefinition,
  parseOption,
  findOptionCode,
  isConfigurable,
} from '../../../wire/dhcp/option-catalog.ts';
import { opaque, plainText, type Shape, integerOf } from '../../../wire/dhcp/option-shapes.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { suboptionValue, optionValue, alwaysSent } from '../client-settings.ts';
import { type Field, type SentValue, fieldOfOption, sentIn, type Condition, compare, anyOf } from '../conditions.ts';
import { HostNames } from '../host-names.ts';
import {
  type CustomOption,
  FIELD_TYPES,
  binary,
  encodeCustom,
  optionOfBytes,
  takesAddresses,
} from '../option-values.ts';
import { type LeaveOut, showKeyword, orLeaveOut } from '../source.ts';
import { type Statement, lowerWords, type Word } from '../statements.ts';
import { ExpressionReader } from './expressions.ts';
import { bytesOf, textOf, valuesOf } from './values.ts';

const TYPE_NAMES = new Map([
  ['ip-address', 'ipv4-address'],
  ['ip6-address', 'ipv6-address'],
  ['text', 'string'],
  ['string', 'binary'],
  ['domain-list', 'fqdn'],
  ['domain-name', 'fqdn'],
]);

/** DHCPv6 options that have fields here, and are plain bytes to dhcpd. */
const UNTYPED_6 = [16, 36, 37, 60];

const RELAY_FIELDS = new Map<string, Field>([
  ['agent.circuit-id', 'circuit-id'],
  ['agent.remote-id', 'remote-id'],
  ['agent.subscriber-id', optionField('relay-option', 6, 'subscriber-id')],
]);
const TIMERS = new Map<number, string>([
  [Option4.RENEWAL_TIME, 'renewal-time'],
  [Option4.REBINDING_TIME, 'rebinding-time'],
]);
const STANDARD_SPACES = new Map<string, Family>([
  ['dhcp', 4],
  ['dhcp6', 6],
]);

type Entries = [key: string, value: string][];

function splitName(written: string): [space: string, name: string] {
  const [, space = 'dhcp', name] = /^(?:([^.]*)\.)?(.*)$/s.exec(written.toLowerCase())!;
  return [space, name.replace(/^(option|unknown)-(?=\d+$)/, '')];
}

/** Reads `option` statements, and remembers those that define an option or a space. */
export class DhcpdOptions {
  readonly #custom = new Map<string, CustomOption>();
  /** The sizes of the code and of the length in each space. */
  readonly #spaces = new Map<string, [number, number]>();
  /** The DHCPv4 option that carries each space. */
  readonly #carriers = new Map<string, number>();
  readonly #names: HostNames;
  readonly #leaveOut: LeaveOut;

  constructor(names: HostNames, leaveOut: LeaveOut) {
    this.#names = names;
    this.#leaveOut = leaveOut;
  }

  /** For the expression `option NAME`. */
  readonly sentValue = (written: string): SentValue => {
    const [space, name] = splitName(written);
    const [family, custom] = [STANDARD_SPACES.get(space), this.#custom.get(`${space}.${name}`)];
    const field = family
      ? fieldOfOption(family, custom?.code ?? findOptionCode(family, name))
      : RELAY_FIELDS.get(`${space}.${name}`);
    if (field) return sentIn(field);
    const carrier = this.#carriers.get(space);
    if (!custom || !carrier) throw new UserError(`Nameplate cannot test the option ${showKeyword(written)}`);
    // iPXE's features are sub-options of one byte each.
    const has = (bytes: Buffer): Condition =>
      compare(fieldOfOption(4, carrier), 'contains', [Buffer.concat([Buffer.of(custom.code), bytes])]);
    return {
      isPresent: has(Buffer.of(1)),
      equals: (values) => anyOf(values.map((each) => has(Buffer.concat([Buffer.of(each.length), each])))),
    };
  };

  read(statement: Statement): Entries {
    const [, written = '', third, code] = lowerWords(statement);
    if (written === 'space') return this.#defineSpace(lowerWords(statement).join(' '), third);
    const [space, name] = splitName(written);
    if (third === 'code' && statement.words[2].kind === 'word')
      return this.#define(statement, space, name, parseInt(code));
    if (written === 'dhcp6.rapid-commit') return [['allow-rapid-commit', 'true']];
    if (written === 'dhcp-parameter-request-list') return forcedOptions(statement);
    const [family, custom] = [STANDARD_SPACES.get(space), this.#custom.get(`${space}.${name}`)];
    const bytes =
      third === '='
        ? new ExpressionReader(statement.words.slice(2), this.sentValue).wholeConstant()
        : custom && this.#encode(custom, statement);
    if (!family) {
      if (!custom || !this.#spaces.has(space)) throw new UserError('Nameplate cannot set the options of this space');
      return [suboptionValue(space, custom.code, bytes!, this.#spaces.get(space))];
    }
    const option = bytes
      ? optionOfBytes(family, custom?.code ?? findOptionCode(family, name), bytes)
      : this.#standard(family, name, statement);
    if (!option) return [];
    if (family === 6) return [optionValue(6, option)];
    if (option.code === Option4.LEASE_TIME) {
      this.#leaveOut(statement, 'option dhcp-lease-time', 'dhcpd too goes by default-lease-time', 'minor');
      return [];
    }
    const attribute = option.code === Option4.HOST_NAME ? 'send-host-name' : TIMERS.get(option.code);
    return [attribute ? [attribute, option.text] : optionValue(4, option)];
  }

  /** Keeps the addresses that are known, as dhcpd does. */
  addressesIn(statement: Statement, words: Word[], what: string): string[] {
    return words.flatMap(
      ({ text }) => orLeaveOut(this.#leaveOut, statement, what, () => this.#names.addressesOf(text)) ?? [],
    );
  }

  #defineSpace(text: string, name = ''): Entries {
    const width = (kind: string): number => Number(new RegExp(` ${kind} width ([0124])\\b`).exec(text)?.[1] ?? 1);
    this.#spaces.set(name, [width('code'), width('length')]);
    return [];
  }

  #define(statement: Statement, space: string, name: string, code: number): Entries {
    if (!(code >= 0)) throw new UserError('Its code is not a number');
    this.#custom.set(`${space}.${name}`, definitionOf(statement, code));
    const inner = /[ =]encapsulate (\S+)$/.exec(lowerWords(statement).join(' '))?.[1];
    if (inner === undefined) return [];
    const family = STANDARD_SPACES.get(space);
    if (family === 4) this.#carriers.set(inner, code);
    if (family) return [[`container ${family} ${code}`, inner]];
    if (space !== 'vendor' && space !== 'vsio')
      throw new UserError('A space inside another is not converted; set the enclosing option in hex');
    return [[space === 'vendor' ? 'container 4 125' : 'container 6 17', `${inner} ${code}`]];
  }

  #encode(custom: CustomOption, statement: Statement): Buffer {
    const values = valuesOf(statement, 2);
    if (custom.fields.length === 1 && custom.fields[0] === binary) return encodeCustom(custom, values.map(bytesOf));
    if (custom.fields.length === 1 && takesAddresses(custom.fields[0])) {
      const addresses = this.addressesIn(statement, values, 'an address in an option');
      return encodeCustom(custom, custom.repeats > 0 ? addresses : addresses.slice(0, 1));
    }
    const isText = (index: number): boolean => custom.fields[index] === plainText || custom.fields[index] === binary;
    return encodeCustom(
      custom,
      values.map((word, index) => (word.kind === 'string' && isText(index) ? bytesOf(word) : textOf(word))),
    );
  }

  #standard(family: Family, name: string, statement: Statement): OptionSetting | undefined {
    const values = valuesOf(statement, 2);
    const { code, shape, name: known } = findDefinition(family, name);
    const isBytes =
      values.length === 1 &&
      (shape === opaque ||
        (family === 6 && UNTYPED_6.includes(code)) ||
        (values[0].kind === 'string'
          ? shape === plainText
          : /^[\da-f]{1,2}(:[\da-f]{1,2})+$/i.test(values[0].text) && family === 4));
    if (isBytes) return optionOfBytes(family, code, bytesOf(values[0]));
    if (values.length > 1 && values.some(({ kind, text }) => kind === 'word' && text.toLowerCase() === 'option'))
      throw new UserError('A ";" is missing after it, so the next option is left out too');
    const texts = takesAddresses(shape)
      ? this.addressesIn(statement, values, `an address in option ${known}`)
      : values.map(textOf);
    return texts.length === 0 && values.length > 0 ? undefined : parseOption(family, known, texts.join(','));
  }
}

/** Either a list of codes, or the client's own list with more joined on in hex. */
function forcedOptions(statement: Statement): Entries {
  const words = lowerWords(statement).slice(2);
  const codes =
    words[0] === '='
      ? words.filter((word) => /^[\da-f:]+$/.test(word)).flatMap((word) => [...binary(word).bytes])
      : words.filter((word) => /^\d+$/.test(word)).map(Number);
  return codes.filter((code) => code > 0 && code < 255 && isConfigurable(4, code)).map((code) => alwaysSent(4, code));
}

/** dhcpd takes a number of either sign for any integer, and in hex too. */
function integerOfEitherSign(bits: number): Shape {
  return (text) => integerOf((bits / 8) as 1 | 2 | 4, text.startsWith('-'))(String(Number(text)));
}

function definitionOf(statement: Statement, code: number): CustomOption {
  const written = lowerWords(statement)
    .slice(3)
    .join(' ')
    .replace(/^\d+ ?= ?/, '');
  const fields = written
    .replace(/^array of |[{}]/g, '')
    .split(',')
    .map((field) => {
      const type = field.trim().replace(/ compressed$/, '');
      const bits = /^(?:(?:un)?signed )?integer (8|16|32)$/.exec(type)?.[1];
      return bits ? integerOfEitherSign(Number(bits)) : FIELD_TYPES.get(TYPE_NAMES.get(type) ?? type);
    });
  return { code, fields, repeats: /^(array of|domain-list)/.test(written) ? fields.length : 0 };
}
