import { UserError } from '../../base/errors.ts';

export interface ConfToken {
  kind: 'word' | 'string' | 'comment' | '{' | '}' | ';';
  /** Without quotes or comment marks. */
  text: string;
  line: number;
}

/** A word may hold `//`, as an unquoted base64 secret can. */
const WORD_END = /[\s{};"#]|\/\*|$/g;

const BLANKS = /\s+/y;
/** Room for the longest record data or option, with every byte escaped. */
const MAX_WORD_LENGTH = 300_000;

export function errorAtLine(line: number, cause: string): UserError {
  return new UserError(`line ${line}: ${cause}`);
}

/** Splits text in the syntax of BIND's named.conf. Errors quote none of it, since it holds secrets. */
export function* confTokens(text: string): Generator<ConfToken> {
  let line = 1;
  const bounded = (start: number, end: number): string => {
    if (end - start <= MAX_WORD_LENGTH) return text.slice(start, end);
    throw errorAtLine(line, `A word or quoted text is longer than ${MAX_WORD_LENGTH} characters`);
  };
  for (let start = 0, end; start < text.length; start = end) {
    const first = text[start];
    if (first === '{' || first === '}' || first === ';') {
      end = start + 1;
      yield { kind: first, text: first, line };
    } else if (/\s/.test(first)) {
      BLANKS.lastIndex = start;
      end = start + BLANKS.exec(text)![0].length;
    } else if (first === '"') {
      for (end = start + 1; text[end] !== '"'; end += text[end] === '\\' ? 2 : 1) {
        if (end >= text.length) throw errorAtLine(line, 'A quotation mark here or further up is never closed');
      }
      yield { kind: 'string', text: bounded(start + 1, end++), line };
    } else if (text.startsWith('/*', start)) {
      end = text.indexOf('*/', start + 2) + 2;
      if (end < start + 2) throw errorAtLine(line, 'A /* comment is never closed');
      yield { kind: 'comment', text: text.slice(start + 2, end - 2), line };
    } else if (first === '#' || text.startsWith('//', start)) {
      end = text.indexOf('\n', start) + 1 || text.length;
      yield { kind: 'comment', text: text.slice(start + (first === '#' ? 1 : 2), end), line };
    } else {
      WORD_END.lastIndex = start;
      end = WORD_END.exec(text)?.index ?? text.length;
      yield { kind: 'word', text: bounded(start, end), line };
    }
    for (let index = start; index < end; index++) if (text[index] === '\n') line++;
  }
}
