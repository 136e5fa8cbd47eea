import { UserError, quote } from '../base/errors.ts';
import type { Name } from '../wire/dns/names.ts';
import { textual } from './value-types.ts';

const LONGEST_PATTERN = 512;

/** A principal, or a pattern in which * stands for any text. */
export function parsePrincipalPattern(text: string): string {
  if (text.length > LONGEST_PATTERN) throw new UserError(`a principal has at most ${LONGEST_PATTERN} characters`);
  if (!/^[^\s\p{Cc}@,;"\\]+@[\w.*-]+$/u.test(text))
    throw new UserError(`${quote(text)} is not a principal; write NAME@REALM, as in PC1$@EXAMPLE.COM or *@EXAMPLE.COM`);
  return text;
}

export const principalName = textual(
  'a principal, as NAME@REALM',
  (text) => {
    if (text.includes('*')) throw new UserError('write one principal here, not a pattern');
    return parsePrincipalPattern(text);
  },
  String,
);

export function realmOf(principal: string): string {
  return principal.slice(principal.lastIndexOf('@') + 1);
}

/** The name and the realm are matched apart, and without regard to case, as Active Directory has them. */
export function principalMatches(pattern: string, principal: string): boolean {
  const partsOf = (text: string): string[] => [text.slice(0, text.lastIndexOf('@')), realmOf(text)];
  const [wanted, found] = [pattern, principal].map((text) =>
    partsOf(text.replace(/[A-Z]/g, (letter) => letter.toLowerCase())),
  );
  return wanted.every((part, index) => globMatches(part, found[index]));
}

function globMatches(pattern: string, text: string): boolean {
  const [first, ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const piece of rest) {
    const found = at < 0 ? -1 : text.indexOf(piece, at);
    at = found < 0 ? -1 : found + piece.length;
  }
  return at >= 0 && text.length - last.length >= at && text.endsWith(last);
}

/** No key's name has an @. */
export function isPrincipal(signer: string | null | undefined): signer is string {
  return signer?.includes('@') ?? false;
}

/**
 * The names of the machine that a principal stands for. `host/pc1.example.com` has that one. `PC1$` has pc1 in its realm, and
 * in each of `domains`. A person or a service has none.
 */
export function machineNamesOf(principal: string, domains: Name[]): Name[] {
  const [, host, label, realm] = /^(?:host\/([\w.-]+)|([\w-]+)\$)@([\w.-]+)$/i.exec(principal) ?? [];
  const names = host ? [`${host}.`] : label ? [`${realm}.`, ...domains].map((domain) => `${label}.${domain}`) : [];
  return [...new Set(names.map((name) => name.toLowerCase()))];
}
