import { IMPORT_LIMITS, type Place, type SourceFiles, TOO_MANY_TOKENS, errorAt, showKeyword } from '../source.ts';

type Value = string | number | boolean | null | JsonNode[] | Map<string, JsonNode>;

/** A value that knows where it stands, and which of its members have been asked for. Names are in lower case. */
export class JsonNode {
  readonly place: Place;
  readonly name: string;
  readonly #value: Value;
  #isRead = false;

  constructor(place: Place, name: string, value: Value) {
    this.place = place;
    this.name = name;
    this.#value = value;
  }

  get(name: string): JsonNode | undefined {
    const member = this.#members().get(name);
    if (!member) return undefined;
    member.#isRead = true;
    return member.#value === null ? undefined : member;
  }

  /** An empty string counts as none, as it does in Kea. */
  text(name: string): string | undefined {
    return this.get(name)?.asText() || undefined;
  }

  number(name: string): number | undefined {
    const member = this.get(name);
    if (!member) return undefined;
    if (typeof member.#value === 'number' && Number.isSafeInteger(member.#value) && member.#value >= 0)
      return member.#value;
    throw member.#typeError('a whole number');
  }

  fraction(name: string): number | undefined {
    const member = this.get(name);
    if (!member || typeof member.#value === 'number') return member && (member.#value as number);
    throw member.#typeError('a number');
  }

  flag(name: string): boolean | undefined {
    const member = this.get(name);
    if (!member) return undefined;
    if (typeof member.#value === 'boolean') return member.#value;
    throw member.#typeError('true or false');
  }

  list(name: string): JsonNode[] {
    const member = this.get(name);
    if (!member) return [];
    if (Array.isArray(member.#value)) return member.#value;
    throw member.#typeError('a list in [ ]');
  }

  asText(): string {
    if (typeof this.#value === 'string') return this.#value;
    throw this.#typeError('text in double quotes');
  }

  /** The members that nobody has asked for, but for empty ones. */
  unread(): JsonNode[] {
    const isEmpty = (value: Value): boolean =>
      value === '' || value === null || (Array.isArray(value) && value.length === 0);
    return [...this.#members().values()].filter((member) => !member.#isRead && !isEmpty(member.#value));
  }

  #members(): Map<string, JsonNode> {
    if (this.#value instanceof Map) return this.#value;
    throw this.#typeError('a map in { }');
  }

  #typeError(wanted: string): Error {
    return errorAt(this.place, `Kea takes ${wanted} for ${showKeyword(this.name)}`);
  }
}

interface Token extends Place {
  text: string;
}

const TOKEN = /\s+|(?:#|\/\/)[^\n]*|<\?\s*include\s*"([^"\n]*)"\s*\?>|[{}[\]:,"]|\/\*|[\w.+-]+/iy;

/** Where the string or comment that opens at `start` ends; 0 if it does not. */
function endOf(text: string, start: number): number {
  if (text[start] === '/') return text.includes('*/', start + 2) ? text.indexOf('*/', start + 2) + 2 : 0;
  for (let end = start + 1; end < text.length && text[end] !== '\n'; end += text[end] === '\\' ? 2 : 1)
    if (text[end] === '"') return end + 1;
  return 0;
}

function* tokensOf(files: SourceFiles, open: string[], text: string): Generator<Token> {
  const file = open.at(-1)!;
  for (let start = 0, line = 1; start < text.length;) {
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(text);
    if (!match)
      throw errorAt({ file, line }, /[“”‘’']/.test(text[start]) ? 'Use straight double quotes' : 'This is not JSON');
    const end = match[0] === '"' || match[0] === '/*' ? endOf(text, start) : start + match[0].length;
    if (end === 0)
      throw errorAt({ file, line }, `A ${match[0] === '"' ? 'quotation mark' : '/* comment'} is never closed`);
    if (match[1] !== undefined) {
      const included = files.include(match[1], { file, line }, open);
      yield* tokensOf(files, [...open, included.file], included.text);
    } else if (!/^[\s#/]/.test(match[0])) yield { file, line, text: text.slice(start, end) };
    for (; start < end; start++) if (text[start] === '\n') line++;
  }
}

/** JSON as Kea reads it: with three kinds of comment, includes and spare commas. Errors quote none of it. */
export function parseKeaJson(files: SourceFiles, path: string, text: string): JsonNode {
  const tokens = tokensOf(files, [path], text);
  let taken = 0;
  const next = (opened: Place): Token => {
    const token = tokens.next();
    if (token.done) throw errorAt(opened, 'The file ends before this is complete; is it cut short?');
    if (++taken > IMPORT_LIMITS.tokens) throw errorAt(token.value, TOO_MANY_TOKENS);
    return token.value;
  };

  function* itemsUntil(closer: string, opener: Token): Generator<Token> {
    for (let token = next(opener), isOwed = false; token.text !== closer; token = next(opener)) {
      if (token.text !== ',' && isOwed) throw errorAt(token, `A "," or "${closer}" is missing before this`);
      isOwed = token.text !== ',';
      if (isOwed) yield token;
    }
  }

  function valueOf(token: Token, name: string, depth: number): Value {
    if (depth > IMPORT_LIMITS.nesting)
      throw errorAt(token, `Brackets are nested more than ${IMPORT_LIMITS.nesting} deep`);
    const nodeOf = ({ file, line }: Place, first: Token, called: string): JsonNode =>
      new JsonNode({ file, line }, called, valueOf(first, called, depth + 1));
    if (token.text === '[') return Array.from(itemsUntil(']', token), (item) => nodeOf(item, item, name));
    if (token.text !== '{') return scalarOf(token);
    const members = new Map<string, JsonNode>();
    for (const key of itemsUntil('}', token)) {
      if (key.text[0] !== '"' || next(key).text !== ':')
        throw errorAt(key, 'Write a name in double quotes, a ":" and a value');
      const called = String(scalarOf(key)).toLowerCase();
      if (members.has(called) && called !== 'comment') throw errorAt(key, `${showKeyword(called)} is there twice`);
      members.set(called, nodeOf(key, next(key), called));
    }
    return members;
  }

  const first = next({ file: path });
  if (first.text !== '{')
    throw errorAt(
      first,
      'This is neither Kea’s configuration, which starts with "{", nor a lease file with its header',
    );
  const root = new JsonNode({ file: path }, 'configuration', valueOf(first, '', 0));
  const rest = tokens.next();
  if (!rest.done) throw errorAt(rest.value, 'There is more after the last "}"');
  return root;
}

/** Kea's own examples have numbers such as .50, which JSON forbids. */
const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

function scalarOf(token: Token): string | number | boolean | null {
  if (NUMBER.test(token.text)) return Number(token.text);
  try {
    return JSON.parse(token.text[0] === '"' ? token.text.replaceAll('\t', '\\t') : token.text.toLowerCase()) as string;
  } catch {
    throw errorAt(
      token,
      token.text[0] === '"'
        ? 'The text has a bad escape; write a backslash as \\\\'
        : 'A value is missing, or lacks its double quotes',
    );
  }
}
