import { UserError } from '../../../base/errors.ts';
import { type Name, parseName } from '../names.ts';
import type { Token } from '../tokenizer.ts';

/** The tokens of one record's data, taken from left to right. */
export class TokenCursor {
  readonly origin: Name;
  readonly #tokens: Token[];
  #index = 0;

  constructor(tokens: Token[], origin: Name) {
    this.#tokens = tokens;
    this.origin = origin;
  }

  get done(): boolean {
    return this.#index >= this.#tokens.length;
  }

  peek(): Token | undefined {
    return this.#tokens[this.#index];
  }

  take(label: string): Token {
    if (this.done) throw new UserError(`The ${label} is missing`);
    return this.#tokens[this.#index++];
  }

  /** Moves past the next token if it is this word, unquoted. */
  skip(word: string): boolean {
    const token = this.peek();
    if (token?.text !== word || token.quoted) return false;
    this.#index++;
    return true;
  }

  takeRest(): Token[] {
    const rest = this.#tokens.slice(this.#index);
    this.#index = this.#tokens.length;
    return rest;
  }

  /** Base64 and hex may be broken by blanks anywhere. */
  takeJoined(): string {
    return this.takeRest()
      .map((token) => token.text)
      .join('');
  }
}

/** Inside quotes a name may hold plain spaces, as those of DNS-SD services do. */
export function nameOfToken({ text, quoted }: Token, origin: Name): Name {
  return parseName(quoted ? text.replace(/\\.| /g, (match) => (match === ' ' ? '\\032' : match)) : text, origin);
}
