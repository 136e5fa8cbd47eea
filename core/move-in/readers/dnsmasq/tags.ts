import { UserError } from '../../../base/errors.ts';
import { optionField } from '../../../config/class-match/expression.ts';
import { ARCHITECTURE_OPTION } from '../../../wire/dhcp/architectures.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { type Condition, anyOf, allOf, not, compare, macMatches, fieldOfOption } from '../conditions.ts';
import { type Directive, withoutPrefix } from './directives.ts';
import { guessBytes, optionNamed } from './options.ts';

export const TAG_SETTERS = /^(dhcp-(match|name-match|vendorclass|userclass|mac|circuitid|remoteid|subscrid)|tag-if)$/;

/** Which clients have each of dnsmasq's tags. */
export class Tags {
  readonly #set = new Map<string, Condition[]>();
  readonly #derived: { names: string[]; needs: string[] }[] = [];

  /** Whether anything sets the tag. One that nothing sets may be the name of an interface. */
  isSet(name: string): boolean {
    return this.#set.has(name) || this.#derived.some(({ names }) => names.includes(name));
  }

  add(name: string, condition: Condition): void {
    if (!this.#set.has(name)) this.#set.set(name, []);
    this.#set.get(name)!.push(condition);
  }

  read({ name, values, written }: Directive): void {
    if (name === 'tag-if') {
      const withPrefix = (prefix: string): string[] =>
        values.filter((value) => value.startsWith(prefix)).map(withoutPrefix);
      return void this.#derived.push({ names: withPrefix('set:'), needs: withPrefix('tag:') });
    }
    if (values.length < 2) throw new UserError('It needs a tag and something to match');
    this.add(withoutPrefix(values[0]), testOf(name, values.slice(1), written.slice(1)));
  }

  /** The test for a list of tags, where `local` holds those that depend on the network. */
  where(local: Map<string, Condition>): (tags: string[]) => Condition {
    const known = new Map<string, Condition>();
    const one = (name: string): Condition => {
      if (!known.has(name)) known.set(name, anyOf([local.get(name) ?? false, ...(this.#set.get(name) ?? [])]));
      return known.get(name)!;
    };
    const all = (tags: string[]): Condition =>
      allOf(tags.map((tag) => (/^[!#]/.test(tag) ? not(one(tag.slice(1))) : one(tag))));
    for (const { names, needs } of this.#derived)
      for (const name of names) known.set(name, anyOf([one(name), all(needs)]));
    return all;
  }
}

function testOf(name: string, values: string[], written: string[]): Condition {
  const text = Buffer.from(values.join(',').replace(/^enterprise:\d+,/, ''));
  const bytes = (): Buffer[] => [/:/.test(written[0]) ? guessBytes(written, values) : text];
  switch (name) {
    case 'dhcp-vendorclass':
      return compare('vendor-class', 'contains', [text]);
    case 'dhcp-userclass':
      return compare('user-class', 'contains', [text]);
    case 'dhcp-mac':
      return macMatches(values[0]);
    case 'dhcp-circuitid':
      return compare('circuit-id', '=', bytes());
    case 'dhcp-remoteid':
      return compare('remote-id', '=', bytes());
    case 'dhcp-subscrid':
      return compare(optionField('relay-option', 6, 'subscriber-id'), '=', bytes());
    case 'dhcp-name-match':
      return compare(fieldOfOption(4, Option4.HOST_NAME), values[0].endsWith('*') ? 'starts-with' : '=', [
        Buffer.from(values[0].replace(/\*$/, '')),
      ]);
    default:
      return optionMatches(values, written);
  }
}

function optionMatches([option, ...values]: string[], [, ...written]: string[]): Condition {
  const { family, code } = optionNamed(option);
  if (values.length === 0) return compare(fieldOfOption(family, code), 'present');
  if (code === ARCHITECTURE_OPTION[family] && /^\d+$/.test(values[0]))
    return compare('arch', '=', [guessBytes(written, values, 2)]);
  return compare(fieldOfOption(family, code), 'contains', [guessBytes(written, values)]);
}
