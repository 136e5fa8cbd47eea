/** Attributes as the words of a command. One that is undefined is left out. */
export function settingWords(settings: Record<string, string | undefined>): string[] {
  return Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`]));
}
