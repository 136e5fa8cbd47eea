import { UserError, quote } from '../base/errors.ts';
import { didYouMean } from '../base/text.ts';
import type { Call, Command } from './command.ts';
import type { Word } from './words.ts';

/** A usage line, taken apart. */
export interface Form<Declared = Command> {
  command: Declared;
  /** The words that pick the command, in lower case; null stands for the object's name. */
  path: (string | null)[];
  flags: string[];
  options: string[];
  takesAnyOption: boolean;
  /** An option's name may also be a number. */
  takesNumbers: boolean;
  fewestArguments: number;
  mostArguments: number;
}

export interface Parsed extends Pick<Call, 'name' | 'args' | 'words' | 'flags' | 'options'> {
  command: Command;
}

/** Finds the command that some words mean, by the commands' usage lines. */
export class Grammar {
  readonly commands: Command[];
  /** By their first word. */
  readonly #forms: Map<string, Form[]>;

  /** A later command replaces an earlier one that has the same leading words. */
  constructor(commands: Command[]) {
    const forms = [
      ...new Map(commands.map((command) => readUsage(command)).map((form) => [form.path.join(' '), form])).values(),
    ];
    this.commands = forms.map((form) => form.command);
    this.#forms = Map.groupBy(forms, (form) => form.path[0]!);
  }

  parse(words: Word[]): Parsed {
    const typed = words.map((word) => word.text.toLowerCase());
    const fits = ({ path }: Form): boolean =>
      path.length <= typed.length && path.every((part, index) => part === null || part === typed[index]);
    const [form] = (this.#forms.get(typed[0]) ?? [])
      .filter(fits)
      .sort((one, other) => other.path.length - one.path.length);
    if (!form) throw new UserError(this.#explainUnknown(typed));
    const name = form.path[1] === null ? words[1].text : '';
    return { command: form.command, name, ...sortArguments(form, words.slice(form.path.length)) };
  }

  #explainUnknown(typed: string[]): string {
    const related = this.#forms.get(typed[0])?.map((form) => form.path);
    if (!related) {
      const hint = didYouMean(typed[0], this.#forms.keys());
      return `Unknown command ${quote(typed[0])}.${hint} "help" lists the commands.`;
    }
    const position = typed.length > 2 && related.some((path) => path[1] === null) ? 2 : 1;
    const verb = typed.at(position);
    const verbs = related.flatMap((path) => path[position] ?? []);
    // Only the verb is echoed: the words after it may hold a secret.
    const problem =
      verb === undefined || verbs.includes(verb) || (typed.length === 2 && !didYouMean(verb, verbs))
        ? `The ${typed[0]} command is incomplete or unknown.`
        : `${typed[0]} has no such action.${didYouMean(verb, verbs)}`;
    return `${problem} "help ${typed[0]}" lists its forms.`;
  }
}

const isLiteral = (part: string | undefined): boolean => /^[a-z][\w-]*$/.test(part ?? '');

/** For messages: `zone addRR`. */
export function nameOf({ usage }: Command): string {
  return usage.split(' ').filter(isLiteral).join(' ');
}

export function readUsage<Declared extends { usage: string }>(command: Declared): Form<Declared> {
  const parts = command.usage.split(' ');
  const path: Form['path'] = [];
  for (const [index, part] of parts.entries()) {
    if (isLiteral(part)) path.push(part.toLowerCase());
    else if (index === 1 && /^[A-Z]+$/.test(part) && isLiteral(parts[2])) path.push(null);
    else break;
  }
  const form: Form<Declared> = {
    command,
    path,
    flags: [],
    options: [],
    takesAnyOption: false,
    takesNumbers: false,
    fewestArguments: 0,
    mostArguments: 0,
  };
  for (const part of parts.slice(path.length)) {
    const bare = part.replace(/^\[|\]$/g, '');
    if (bare.startsWith('-')) form.flags.push(bare.slice(1).toLowerCase());
    else if (bare.startsWith('ATTRIBUTE=')) form.takesAnyOption = true;
    else if (bare.startsWith('OPTION=')) form.takesAnyOption = form.takesNumbers = true;
    else if (bare.includes('=')) form.options.push(bare.split('=')[0]);
    else {
      if (bare === part) form.fewestArguments++;
      form.mostArguments += bare.endsWith('...') ? Infinity : 1;
    }
  }
  return form;
}

function sortArguments(form: Form, rest: Word[]): Omit<Parsed, 'command' | 'name'> {
  const usage = `Usage: ${form.command.usage}`;
  const flags = new Set<string>();
  const options = Object.create(null) as Record<string, string>;
  const words: Word[] = [];
  for (const word of rest) {
    const lower = word.text.toLowerCase();
    const option = (form.takesNumbers ? /^([a-z0-9][a-z0-9:-]*)=/ : /^([a-z][a-z0-9-]*)=/).exec(lower)?.[1];
    // A base64 secret ends in "=" too. Taken for an attribute, it would be echoed in the error.
    const couldBeSecret = words.length < form.mostArguments || lower.length >= 20;
    const isPadded = !form.takesNumbers && couldBeSecret && lower.length % 4 === 0 && /^[a-z0-9]+==?$/.test(lower);
    if (lower.startsWith('-') && form.flags.includes(lower.slice(1))) flags.add(lower.slice(1));
    else if (option && !isPadded && (form.takesAnyOption || form.options.includes(option))) {
      const value = word.text.slice(option.length + 1);
      options[option] = word.raw === undefined ? value.replace(/^"([^"]*)"$/, '$1') : value;
    } else words.push(word);
  }
  if (words.length < form.fewestArguments) throw new UserError(`Something is missing. ${usage}`);
  if (words.length > form.mostArguments) {
    throw new UserError(`There are too many words; put a value that has spaces in double quotes. ${usage}`);
  }
  return { flags, options, words, args: words.map((word) => word.text) };
}
