import type { AttributeSchema, ClassSchema, Schema } from '../../api/views/schema.ts';
import { type Form, readUsage } from '../../command/grammar.ts';
import { SHELL_COMMANDS, TASK_GROUPS } from '../../command/subjects.ts';
import type { TypeDescription } from '../../config/value-types.ts';
import { FIELDS } from '../../setup/answers.ts';

export type Candidate = [word: string, help?: string];

export interface Vocabulary {
  schema: Schema;
  /** The names of a class's objects, or of devices, that hold the text. */
  namesOf(subject: string, text: string): Promise<string[]>;
}

type SchemaForm = Form<Schema['commands'][number]>;

const GLOBAL_OPTIONS: Candidate[] = [
  ['--data', 'Use the Nameplate that runs on this folder.'],
  ['--json', 'Print each answer as one line of JSON.'],
  ['--remote', 'Send the command to another computer.'],
  ['--help', 'List the commands.'],
  ['--version', 'Print the version.'],
];

/** A shell puts a candidate on the command line as it is, so it must hold nothing that a shell would act on. */
const PLAIN_WORD = /^[\w.:=,/@+-]+$/;

/** What `typed` could become, after the words `before`. With no candidate, the shell offers files. */
export async function candidatesFor(before: string[], typed: string, vocabulary: Vocabulary): Promise<Candidate[]> {
  const all = [...(typed.startsWith('--') ? GLOBAL_OPTIONS : []), ...(await wordsAfter(before, typed, vocabulary))];
  const fitting = all.filter(([word]) => PLAIN_WORD.test(word) && word.toLowerCase().startsWith(typed.toLowerCase()));
  return [...new Map(fitting.map((candidate) => [candidate[0], candidate])).values()];
}

async function wordsAfter(before: string[], typed: string, vocabulary: Vocabulary): Promise<Candidate[]> {
  const words = before.map((word) => word.toLowerCase());
  if (words.length === 0 || words.join() === 'help')
    return [
      ...TASK_GROUPS.flatMap(({ subjects }) => Object.entries(subjects)),
      ...Object.entries(SHELL_COMMANDS).map(([name, { summary }]): Candidate => [name, summary]),
    ];
  if (Object.hasOwn(SHELL_COMMANDS, words[0])) return shellWords(words, typed);

  const forms = vocabulary.schema.commands
    .map((command) => readUsage(command))
    .filter(({ path }) => path.slice(0, words.length).every((part, index) => part === null || part === words[index]));
  const longer = forms.filter(({ path }) => path.length > words.length);
  const [whole] = forms
    .filter((form) => !longer.includes(form))
    .sort((one, other) => other.path.length - one.path.length);
  // `zone list` is complete, though a zone may be called "list".
  const open = whole ? longer.filter(({ path }) => path[words.length - 1] !== null) : longer;
  const wantsName = open.some(({ path }) => path[words.length] === null);
  return [
    ...open
      .filter(({ path }) => path[words.length] !== null)
      .map(({ command }): Candidate => [command.usage.split(' ')[words.length], command.help.split(/(?<=\.) /)[0]]),
    ...(wantsName ? await namesOf(classOf(words[0], vocabulary)?.name ?? words[0], typed, vocabulary) : []),
    ...(whole ? await argumentsOf(whole, typed, vocabulary) : []),
  ];
}

function shellWords([name, ...rest]: string[], typed: string): Candidate[] {
  const [, usage] = SHELL_COMMANDS[name].usage.split(name);
  const choices = rest.length === 0 ? /^ (\w+(?:\|\w+)+)/.exec(usage)?.[1].split('|') : undefined;
  const options = typed.startsWith('-')
    ? usage.match(/(?<=[ []-)-?[a-z][\w-]*/g)?.map((option) => `-${option}`)
    : undefined;
  return [...(choices ?? []), ...(options ?? [])].map((word) => [word]);
}

/** `scope-policy` is about the policy settings of a scope. */
function classOf(subject: string, { schema: { classes } }: Vocabulary): ClassSchema | undefined {
  return classes.find(({ name }) => name === subject) ?? classes.find(({ name }) => `${name}-policy` === subject);
}

function attributesOf(subject: string, vocabulary: Vocabulary): AttributeSchema[] {
  const { name, attributes = [] } = classOf(subject, vocabulary) ?? {};
  const ofPolicy = classOf('policy', vocabulary)!.attributes.map((attribute) => attribute.name);
  return name === subject ? attributes : attributes.filter((attribute) => ofPolicy.includes(attribute.name));
}

async function namesOf(subject: string, typed: string, vocabulary: Vocabulary): Promise<Candidate[]> {
  return (await vocabulary.namesOf(subject, typed)).map((name) => [name]);
}

async function argumentsOf(
  { command, path, flags, options, takesAnyOption, takesNumbers }: SchemaForm,
  typed: string,
  vocabulary: Vocabulary,
): Promise<Candidate[]> {
  const attributes = attributesOf(path[0]!, vocabulary);
  const [, key, items, item] = /^([^=]+)=((?:.*,)?)(.*)$/s.exec(typed) ?? [];
  if (key !== undefined) {
    const values = await valuesOf(attributes.find(({ name }) => name === key)?.type, item, vocabulary);
    return values.map((value) => [`${key}=${items}${value}`]);
  }
  if (typed.startsWith('-')) return flags.map((flag) => [`-${flag}`]);
  if (/ \[?FILE\b/.test(command.usage)) return typed === '' ? [] : options.map((option) => [`${option}=`]);
  if (path[0] === 'why') return namesOf('device', typed, vocabulary);
  const isSwitch = path.at(-1) === 'enable' || path.at(-1) === 'disable';
  const named = / \[?ATTRIBUTE(?!=)/.test(command.usage)
    ? attributes.filter(({ type }) => !isSwitch || type.kind === 'flag')
    : [];
  const settable = path[0] === 'setup' ? FIELDS.map((name) => ({ name, label: undefined })) : attributes;
  return [
    ...options.map((option): Candidate => [`${option}=`]),
    ...named.map(({ name, label }): Candidate => [name, label]),
    ...(takesAnyOption && !takesNumbers ? settable.map(({ name, label }): Candidate => [`${name}=`, label]) : []),
  ];
}

async function valuesOf(
  type: TypeDescription | undefined,
  typed: string,
  vocabulary: Vocabulary,
): Promise<readonly string[]> {
  const { kind, choices = [], class: className } = type?.item ?? type ?? {};
  if (kind === 'flag') return ['true', 'false'];
  return className ? vocabulary.namesOf(className, typed) : choices;
}
