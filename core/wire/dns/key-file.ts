import { parseDuration } from '../../base/duration.ts';
import { UserError } from '../../base/errors.ts';
import { decodeBase64 } from './escapes.ts';
import { type ConfToken, confTokens, errorAtLine } from './named-conf-tokens.ts';
import { type Name, parseName, parseOwner } from './names.ts';
import { TSIG_ALGORITHMS, type TsigAlgorithm, parseAlgorithm } from './tsig/keys.ts';

export interface KeyBlock {
  /** In lower case. */
  name: Name;
  algorithm?: TsigAlgorithm;
  /** Base64. */
  secret: string;
  /** Seconds. */
  timeSkew?: number;
  line: number;
}

/** Room for a hundred thousand keys. */
export const MAX_KEY_FILE_LENGTH = 16 * 1024 * 1024;

const MAX_WORDS = 10_000;
const TOO_MANY_WORDS = `The statement has more than ${MAX_WORDS} words; is a ";" missing?`;

const KEY_FORM = 'write a key as: key "NAME" { algorithm hmac-sha256; secret "BASE64"; };';

export function parseSecret(text: string): Buffer {
  if (text === '') throw new UserError('The secret is empty');
  const secret = decodeBase64(text);
  if (secret) return secret;
  const position = text.search(/[^A-Za-z0-9+/=]/) + 1;
  const cause =
    position > 0
      ? `character ${position} is not a letter, a digit, + or /`
      : 'it must have a multiple of 4 characters, with = only as padding at the end';
  throw new UserError(`The secret is not base64: ${cause}`);
}

export const MISPLACED_SECRET = 'This looks like a key’s secret, where a name belongs';

/** Base64 of 16 bytes or more, that is padded or is as jumbled as chance makes it. Names and paths come in words. */
export function looksLikeSecret(text: string): boolean {
  if (text.length < 24 || !decodeBase64(text)) return false;
  if (text.endsWith('=')) return true;
  const shareOf = (pattern: RegExp): number => (text.match(pattern)?.length ?? 0) / text.length;
  // By chance, two characters in five are followed by a change that does not merely go on with a capitalised word.
  const breaks = shareOf(/[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[A-Za-z])|(?<=[A-Z])[A-Z](?=[a-z])/g);
  return text.length >= 32 && shareOf(/[A-Z]/g) > 0.2 && shareOf(/[a-z]/g) > 0.2 && breaks > 0.25;
}

export function formatKeyBlock(key: {
  name: string;
  algorithm: TsigAlgorithm;
  secret: string;
  timeSkew?: number;
}): string {
  // The canonical spelling escapes quotes and line ends, so no name can break out of the block.
  const name = key.name.endsWith('.') ? parseName(key.name) : parseName(key.name).slice(0, -1);
  const lines = [`algorithm ${key.algorithm};`, `secret "${parseSecret(key.secret).toString('base64')}";`];
  if (key.timeSkew !== undefined) lines.push(`# cnr-time-skew ${key.timeSkew};`, '# cnr-security-type TSIG;');
  return `key "${name}" {\n${lines.map((line) => `\t${line}\n`).join('')}};\n`;
}

export function checkKeyFileLength(length: number): void {
  if (length > MAX_KEY_FILE_LENGTH)
    throw new UserError(`The file is longer than ${MAX_KEY_FILE_LENGTH / 2 ** 20} MB, the most for a key file`);
}

/**
 * Reads every `key NAME { ... };` block, those inside views too, and skips all other statements.
 * Errors start with `line N:`. They quote nothing from the file, since a slip can put a secret anywhere in it.
 */
export function parseKeyFile(text: string): KeyBlock[] {
  checkKeyFileLength(text.length);
  const tokens = confTokens(text);
  const keys = new Map<Name, KeyBlock>();
  const openLines: number[] = [];
  let words: ConfToken[] = [];
  for (const token of tokens) {
    if (token.kind === 'comment') continue;
    if (token.kind === 'word' || token.kind === 'string') {
      if (words.push(token) > MAX_WORDS) throw errorAtLine(words[0].line, TOO_MANY_WORDS);
      continue;
    }
    const keyword = words.findIndex((word) => isWord(word, 'key'));
    if (token.kind === '{' && keyword === 0 && words.length === 2) {
      addKey(keys, readKeyBody(words[1], tokens));
    } else if (openLines.length === 0 && keyword >= 0 && (keyword === 0 || token.kind === '{')) {
      throw badKeyStart(words, keyword);
    } else if (token.kind === '{') {
      openLines.push(token.line);
    } else if (token.kind === '}' && openLines.pop() === undefined) {
      throw errorAtLine(token.line, 'A "}" has no "{" before it');
    }
    words = [];
  }
  if (openLines.length > 0) throw errorAtLine(openLines[0], 'A "{" is never closed');
  if (words.length > 0) throw errorAtLine(words[0].line, `This is not a whole statement; ${KEY_FORM}`);
  return [...keys.values()];
}

function isWord(token: ConfToken, word: string): boolean {
  return token.kind === 'word' && token.text.toLowerCase() === word;
}

function badKeyStart(words: ConfToken[], keyword: number): UserError {
  if (keyword === 0) return errorAtLine(words[0].line, `The key is malformed; ${KEY_FORM}`);
  return errorAtLine(words[0].line, 'The text before the key is not a statement; end it with ";" or start it with "#"');
}

function addKey(keys: Map<Name, KeyBlock>, key: KeyBlock): void {
  const earlier = keys.get(key.name);
  if (!earlier) keys.set(key.name, key);
  else if (earlier.secret !== key.secret || earlier.algorithm !== key.algorithm || earlier.timeSkew !== key.timeSkew) {
    throw errorAtLine(key.line, `A different key of the same name is on line ${earlier.line}`);
  }
}

function readKeyBody(nameToken: ConfToken, tokens: Iterator<ConfToken>): KeyBlock {
  const { line } = nameToken;
  if (nameToken.kind === 'word' && /[“”‘’']/.test(nameToken.text))
    throw errorAtLine(line, "Put the key's name in straight double quotes");
  if (looksLikeSecret(nameToken.text)) throw errorAtLine(line, MISPLACED_SECRET);
  const name = parseQuietly(nameToken, parseOwner, "The key's name is not a valid domain name");
  const settings: Partial<KeyBlock> = {};
  let words: ConfToken[] = [];
  // Leaving a for...of would close the tokens, and the caller reads on.
  for (let next = tokens.next(); !next.done; next = tokens.next()) {
    const token = next.value;
    if (token.kind === 'comment') readComment(token, settings);
    else if (token.kind === 'word' || token.kind === 'string') {
      if (words.push(token) > MAX_WORDS) throw errorAtLine(words[0].line, TOO_MANY_WORDS);
    } else if (token.kind === '{') break;
    else {
      if (words.length > 0) readSetting(words, settings);
      words = [];
      if (token.kind === ';') continue;
      if (settings.secret === undefined) throw errorAtLine(line, 'The key has no secret');
      return { name, ...settings, secret: settings.secret, line };
    }
  }
  throw errorAtLine(line, 'The key is not closed with "};"');
}

function readSetting(words: ConfToken[], settings: Partial<KeyBlock>): void {
  const [keyword, value] = words;
  const setting = (['algorithm', 'secret'] as const).find((word) => isWord(keyword, word));
  if (!setting) throw errorAtLine(keyword.line, 'A key holds only "algorithm" and "secret"; is a "};" missing above?');
  if (words.length !== 2) throw errorAtLine(keyword.line, `"${setting}" takes one value, and then a ";"`);
  if (setting in settings) throw errorAtLine(keyword.line, `The key has a second ${setting}`);
  if (setting === 'algorithm') {
    settings.algorithm = parseQuietly(
      value,
      parseAlgorithm,
      `The algorithm must be one of ${TSIG_ALGORITHMS.join(', ')}`,
    );
  } else {
    // BIND lets a long secret be broken by blanks and line ends.
    settings.secret = parseQuietly(value, (text) => parseSecret(text.replace(/\s/g, '')).toString('base64'));
  }
}

/** Prime Network Registrar keeps its own attributes in comments, so that BIND can read the same file. */
function readComment(comment: ConfToken, settings: Partial<KeyBlock>): void {
  const match = /^cnr-(time-skew|security-type)\b([^;]*)/i.exec(comment.text.trim());
  if (!match) return;
  const value = { ...comment, text: match[2].trim() };
  if (match[1].toLowerCase() === 'time-skew') {
    settings.timeSkew = parseQuietly(value, parseDuration, 'cnr-time-skew must be a number of seconds');
  } else if (value.text.toUpperCase() !== 'TSIG') {
    throw errorAtLine(comment.line, 'cnr-security-type must be TSIG');
  }
}

/** Gives `cause` in place of the parser's own message, which would quote the text. */
function parseQuietly<Value>(token: ConfToken, parse: (text: string) => Value, cause?: string): Value {
  try {
    return parse(token.text);
  } catch (error) {
    throw error instanceof UserError ? errorAtLine(token.line, cause ?? error.message) : error;
  }
}
