import { UserError } from '../../../base/errors.ts';
import { type Family, isAddress, addressToBytes } from '../../../base/ip.ts';
import { parseOptionField } from '../../../config/class-match/operands.ts';
import { withColons } from '../../../wire/dhcp/identifiers.ts';
import { uint32 } from '../../../wire/dhcp/v4.ts';
import { type SentValue, type Condition, allOf, anyOf, not, sentIn, fieldOfOption } from '../conditions.ts';

const TOKEN = /'[^']*'|==|-?[\w.:]+(?:-[\w.:]+)*|\S/g;
/** Those that are often tested with .text by mistake: the client identifier, the user class and the architecture. */
const BINARY_OPTIONS = [61, 77, 93];
const MOST_DEPTH = 32;
const NOT_CONVERTIBLE = 'Only a comparison of what the client sends with a constant can be carried over';

type Data = Buffer | SentValue;

/** What a test may name. */
export interface TestContext {
  family: Family;
  codeOf(option: string): number;
  membersOf(name: string): Condition;
}

/** Reads the `test` of a client class. Throws UserError for one that cannot be carried over. */
export function readClassTest(text: string, context: TestContext): Condition {
  const tokens: string[] = text.replace(/\]\s*\./g, '] ').match(TOKEN) ?? [];
  let [next, depth] = [0, 0];
  const accept = (token: string): boolean => tokens[next] === token && ++next > 0;
  const take = (): string => tokens[next++] ?? '';
  const refuse = (): never => {
    throw new UserError(NOT_CONVERTIBLE);
  };
  const within = <Result>(open: string, close: string, read: () => Result): Result => {
    if (++depth > MOST_DEPTH) throw new UserError(`The test is nested more than ${MOST_DEPTH} deep`);
    const result = accept(open) ? read() : refuse();
    depth--;
    return accept(close) ? result : refuse();
  };
  const argument = (): string => (accept(',') ? take() : refuse());

  function either(): Condition {
    const both = (): Condition => {
      const parts = [test()];
      while (accept('and')) parts.push(test());
      return allOf(parts);
    };
    const choices = [both()];
    while (accept('or')) choices.push(both());
    return anyOf(choices);
  }

  function test(): Condition {
    let isNegated = false;
    while (accept('not')) isNegated = !isNegated;
    const result =
      tokens[next] === '('
        ? within('(', ')', either)
        : accept('member')
          ? context.membersOf(within('(', ')', take).slice(1, -1))
          : comparison();
    return isNegated ? not(result) : result;
  }

  function comparison(): Condition {
    const one = data();
    if (accept('exists')) return Buffer.isBuffer(one) ? refuse() : one.isPresent;
    const other = accept('==') ? data() : refuse();
    const [value, constant] = Buffer.isBuffer(one) ? [other, one] : [one, other];
    if (!Buffer.isBuffer(constant)) return refuse();
    if (Buffer.isBuffer(value)) return value.equals(constant);
    // To Kea, an option that was not sent is empty.
    return constant.length === 0 ? not(value.isPresent) : value.equals([constant]);
  }

  function data(): Data {
    const token = take();
    if (token.startsWith("'")) return Buffer.from(token.slice(1, -1));
    if (/^0x[\da-f]+$/i.test(token))
      return Buffer.from(token.slice(2).padStart(token.length - 2 + (token.length % 2), '0'), 'hex');
    if (/^\d{1,9}$/.test(token)) return uint32(Number(token));
    if (isAddress(token)) return addressToBytes(token);
    if (token === 'pkt4.mac') return sentIn('mac');
    if (token === 'substring') return within('(', ')', substring);
    if (token === 'hexstring') return within('(', ')', inHex);
    if (token !== 'option' && token !== 'relay4') return refuse();
    const name = within('[', ']', take);
    // The sub-options of option 82 have a second spelling.
    const relayed = token === 'relay4' ? name : name === '82' && accept('option') ? within('[', ']', take) : undefined;
    const field =
      relayed === undefined
        ? fieldOfOption(context.family, context.codeOf(name))
        : parseOptionField('relay-option', relayed);
    if (
      tokens[next] === 'text' &&
      typeof field !== 'string' &&
      (field.space === 'relay-option' || BINARY_OPTIONS.includes(field.code))
    )
      throw new UserError('To Kea this option is not text, so the test never matched; write .hex in place of .text');
    if (!accept('hex') && !accept('text') && tokens[next] !== 'exists') refuse();
    return sentIn(field);
  }

  function substring(): Data {
    const [whole, from, length] = [data(), argument(), argument()];
    if (Buffer.isBuffer(whole) || !/^-?\d{1,3} (\d{1,3}|all)$/.test(`${from} ${length}`)) return refuse();
    return whole.part?.(Number(from), length === 'all' ? Infinity : Number(length)) ?? refuse();
  }

  function inHex(): Data {
    const [whole, separator] = [data(), argument().slice(1, -1)];
    const step = 2 + separator.length;
    const spelled = (source: SentValue): SentValue => ({
      isPresent: source.isPresent,
      equals: (values) =>
        source.equals(
          values.flatMap((value) => {
            const bytes = Buffer.from(value.toString().replaceAll(separator, ''), 'hex');
            return withColons(bytes.toString('hex')).replaceAll(':', separator) === value.toString() ? bytes : [];
          }),
        ),
      part: (from, length = Infinity) =>
        from % step === 0 && (length + separator.length) % step === 0
          ? spelled(source.part!(from / step, (length + separator.length) / step))
          : refuse(),
    });
    return Buffer.isBuffer(whole) ? refuse() : spelled(whole);
  }

  const result = either();
  return next === tokens.length ? result : refuse();
}
