// The renderer runs this file too, so it imports nothing.

/** A domain name without its last dot, as people write it. */
export function bareName(name: string): string {
  return name.length > 1 ? name.replace(/\.$/, '') : name;
}

/** What is in double quotes may be a command, where the dot matters. Any other match is a name, or a key's one label, and its last dot. */
const QUOTATION_OR_NAME =
  /"[^"]*"|(?<![\w*.-])((?:[\w*-]{1,63}\.){1,126}[a-z][\w-]{0,62}|(?<=\bkey )[\w-]{1,63}(?=\.[ ,:)]))\.(?![\w-])/g;
const NEXT_SENTENCE = /^(\n|\s+(?!(?:A|AAAA|PTR|TXT|DHCID|CNAME|NS|MX|SRV|SOA|ANY)\b(?! [a-z]+ [a-z]))[A-Z"“])/;

/** Takes the last dot from each domain name in a message, unless that dot also ends a sentence. */
export function withoutRootDots(message: string): string {
  // A message that speaks of the dot has to show it.
  if (/\b(a|last|extra) dot\b/.test(message)) return message;
  const hasSentences = /\.\s+[A-Z][a-z]/.test(message);
  return message.replace(QUOTATION_OR_NAME, (match, name: string | undefined, at: number) => {
    const rest = message.slice(at + match.length, at + match.length + 40);
    return name === undefined || (rest === '' ? hasSentences : NEXT_SENTENCE.test(rest)) ? match : name;
  });
}
