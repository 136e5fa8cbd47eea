import { UserError } from '../../base/errors.ts';

export interface Token {
  /** Without its quotes, and with its escapes still in place. */
  text: string;
  quoted: boolean;
}

/** One record or directive: a line, or several joined by parentheses. */
export interface Entry {
  tokens: Token[];
  /** It starts with a blank, so it has no owner of its own. */
  indented: boolean;
}

/** The largest record data, 65,535 bytes, with every byte written as `\DDD`, and room to spare. */
export const MAX_TOKEN_LENGTH = 300_000;
/** Enough for a type bitmap that lists every type. */
export const MAX_ENTRY_LENGTH = 1_000_000;

const NEWLINE = 0x0a;
const QUOTE = 0x22;
const OPEN = 0x28;
const CLOSE = 0x29;
const SEMICOLON = 0x3b;
const BACKSLASH = 0x5c;

/** A no-break space counts: text pasted from a web page has them, and nobody can see the difference. */
function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09 || code === 0x0d || code === 0x0c || code === 0xa0;
}

function endsWord(code: number): boolean {
  return isBlank(code) || code === NEWLINE || code === QUOTE || code === OPEN || code === CLOSE || code === SEMICOLON;
}

/** Splits the master-file format of RFC 1035 section 5.1 into entries. */
export class Tokenizer {
  /** The line on which the latest entry starts. */
  entryLine = 1;
  sawComment = false;
  readonly #text: string;
  #position = 0;
  #line = 1;

  constructor(text: string) {
    this.#text = text;
  }

  next(): Entry | undefined {
    while (this.#position < this.#text.length) {
      this.entryLine = this.#line;
      const indented = isBlank(this.#text.charCodeAt(this.#position));
      const tokens = this.#readEntry();
      if (tokens.length > 0) return { tokens, indented };
    }
    return undefined;
  }

  #readEntry(): Token[] {
    const text = this.#text;
    const start = this.#position;
    const tokens: Token[] = [];
    let depth = 0;
    while (this.#position < text.length) {
      const code = text.charCodeAt(this.#position);
      if (code === QUOTE) tokens.push(this.#readQuoted());
      else if (!endsWord(code)) tokens.push(this.#readWord());
      else if (code === SEMICOLON) this.#skipComment();
      else {
        this.#position++;
        if (code === OPEN) depth++;
        else if (code === CLOSE && --depth < 0) throw new UserError('A ")" has no "(" before it');
        else if (code === NEWLINE) {
          this.#line++;
          if (depth === 0) break;
        }
      }
      if (this.#position - start > MAX_ENTRY_LENGTH) {
        const hint = depth > 0 ? '; is a ")" missing?' : '';
        throw new UserError(`The line is longer than ${MAX_ENTRY_LENGTH} characters${hint}`);
      }
    }
    if (depth > 0) throw new UserError('A "(" is never closed');
    return tokens;
  }

  #skipComment(): void {
    const end = this.#text.indexOf('\n', this.#position);
    this.#position = end < 0 ? this.#text.length : end;
    this.sawComment = true;
  }

  #readWord(): Token {
    const start = this.#position;
    let end = start;
    while (end < this.#text.length && !endsWord(this.#text.charCodeAt(end))) end = this.#step(start, end);
    this.#position = end;
    return { text: this.#text.slice(start, end), quoted: false };
  }

  #readQuoted(): Token {
    const start = this.#position + 1;
    let end = start;
    while (this.#text.charCodeAt(end) !== QUOTE) {
      if (end >= this.#text.length || this.#text.charCodeAt(end) === NEWLINE) {
        throw new UserError('A quotation mark is not closed on its line');
      }
      end = this.#step(start, end);
    }
    this.#position = end + 1;
    return { text: this.#text.slice(start, end), quoted: true };
  }

  /** Moves past one character of the token that began at `start`, or past one escape. */
  #step(start: number, position: number): number {
    if (position - start >= MAX_TOKEN_LENGTH) {
      throw new UserError(`A word or quoted text is longer than ${MAX_TOKEN_LENGTH} characters`);
    }
    if (this.#text.charCodeAt(position) !== BACKSLASH) return position + 1;
    if (position + 1 === this.#text.length || this.#text.charCodeAt(position + 1) === NEWLINE) {
      throw new UserError('The line ends in a backslash; to go on to the next line, use parentheses');
    }
    return position + 2;
  }
}

/** Record data on its own. A comment is refused here: it would silently cut off text such as `v=DKIM1; p=...`. */
export function tokenize(text: string): Token[] {
  const tokenizer = new Tokenizer(text);
  const tokens = tokenizer.next()?.tokens ?? [];
  if (tokenizer.next()) throw new UserError('The data runs over more than one line; put parentheses around it');
  if (tokenizer.sawComment) throw new UserError('The data holds a ";" outside quotes; put the text in double quotes');
  return tokens;
}
