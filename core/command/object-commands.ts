import { UserError } from '../base/errors.ts';
import { table } from '../base/text.ts';
import type { Config } from '../config/config.ts';
import {
  type Attribute,
  type ConfigObject,
  type Given,
  type ObjectClass,
  attributeName,
} from '../config/object-class.ts';
import type { Changeset } from '../store/changes.ts';
import { type Call, type Command, type Outcome, type WriteCommand, done } from './command.ts';

export const HIDDEN_SECRET = '(hidden)';

export type ShownValue = string | number | boolean | null;
export type ShownObject = { name: string } & Record<string, ShownValue>;

type CommandsByVerb = Record<'create' | 'delete' | 'set' | 'unset' | 'enable' | 'disable', WriteCommand> &
  Record<'list' | 'show' | 'get', Command>;

/** The commands that every class has, made from its declaration. */
export function objectCommands(config: Config, objectClass: ObjectClass): Command[] {
  const { create, delete: remove, list, ...others } = commandsByVerb(config, objectClass);
  const ofMany = objectClass.hasOwnCreate ? [remove, list] : [create, remove, list];
  return [...(objectClass.singleton ? [] : ofMany), ...Object.values(others)];
}

/** The same, for a command that builds on one of them. `word` is what they start with. */
export function commandsByVerb(config: Config, objectClass: ObjectClass, word = objectClass.name): CommandsByVerb {
  const { title, area, singleton } = objectClass;
  const about = { area, subject: objectClass };
  const editing = {
    ...about,
    runsOn: Object.values(objectClass.attributes).some(({ perMachine }) => perMachine) ? ('both' as const) : undefined,
  };
  const subject = singleton ? word : `${word} NAME`;
  const find = (call: Call): ConfigObject => config.require(objectClass, singleton ? objectClass.name : call.name);
  const edit = (call: Call, changeset: Changeset, edits: [string, string | undefined][]): Outcome => {
    const named = Object.fromEntries(
      edits
        .map(([key, text]) => [attributeName(objectClass, key), text] as const)
        .filter(([key]) => call.author.attributes !== (objectClass.attributes[key].perMachine ? 'shared' : 'own')),
    );
    const object = config.update(changeset, objectClass, find(call).name, named);
    warnAbout(config, objectClass, object, call, Object.keys(named));
    const shown = showObject(config, objectClass, object);
    const lines = Object.keys(named).map((key) => `${key}=${shown[key] ?? ''}`);
    return done(lines.join('\n'), shown);
  };
  const switchTo = (verb: string, text: string): WriteCommand => ({
    usage: `${subject} ${verb} ATTRIBUTE...`,
    help: `Sets attributes to ${text}.`,
    ...editing,
    write: (call, changeset) =>
      edit(
        call,
        changeset,
        call.args.map((key) => [flagName(objectClass, key), text]),
      ),
  });

  const positional = (objectClass.positional ?? []).map((key) => `[${key.toUpperCase()}]`);
  return {
    create: {
      usage: [subject, 'create', ...positional, '[ATTRIBUTE=VALUE...]'].join(' '),
      help: `Creates the ${title}.`,
      ...about,
      write(call, changeset) {
        const { options, args } = withPositionalPairs(objectClass, call);
        const given = givenOptions(objectClass, options);
        args.forEach((text, index) => (given[objectClass.positional![index]] = text));
        const object = config.create(changeset, objectClass, call.name, given);
        warnAbout(config, objectClass, object, call);
        return done(`Created the ${title} ${object.name}`, showObject(config, objectClass, object));
      },
    },
    delete: {
      usage: `${subject} delete`,
      help: `Deletes the ${title}, unless something uses it.`,
      ...about,
      write(call, changeset) {
        const { name } = find(call);
        config.delete(changeset, objectClass, name);
        return done(`Deleted the ${title} ${name}`);
      },
    },
    list: {
      usage: `${word} list`,
      help: `Lists each ${title}, with the attributes that are set.`,
      ...about,
      read: () => listObjects(config, objectClass),
    },
    show: {
      usage: `${subject} show`,
      help: 'Shows the value of every attribute, whether it is set, inherited or the default.',
      ...about,
      read(call) {
        const shown = showObject(config, objectClass, find(call));
        return { result: shown, text: table(Object.entries(shown).map(([key, value]) => [key, String(value ?? '')])) };
      },
    },
    get: {
      usage: `${subject} get ATTRIBUTE`,
      help: 'Shows one attribute.',
      ...about,
      read(call) {
        const value = showObject(config, objectClass, find(call))[attributeName(objectClass, call.args[0])];
        return { result: value, text: String(value ?? '') };
      },
    },
    set: {
      usage: `${subject} set ATTRIBUTE=VALUE...`,
      help: 'Sets attributes. An empty value unsets one.',
      ...editing,
      write(call, changeset) {
        const edits = Object.entries(call.options);
        if (edits.length === 0) throw new UserError(`Nothing to set. Usage: ${subject} set ATTRIBUTE=VALUE...`);
        return edit(
          call,
          changeset,
          edits.map(([key, text]) => [key, text === '' ? undefined : text]),
        );
      },
    },
    unset: {
      usage: `${subject} unset ATTRIBUTE...`,
      help: 'Returns attributes to their defaults.',
      ...editing,
      write: (call, changeset) =>
        edit(
          call,
          changeset,
          call.args.map((key) => [key, undefined]),
        ),
    },
    enable: switchTo('enable', 'true'),
    disable: switchTo('disable', 'false'),
  };
}

/** A word such as `key=dhcp` looks like an attribute, but may be the value of the positional one. */
function withPositionalPairs(
  { attributes, positional = [] }: ObjectClass,
  { options, args }: Call,
): Pick<Call, 'options' | 'args'> {
  const type = args.length === 0 && positional.length > 0 ? attributes[positional[0]].type : undefined;
  const key = Object.keys(options).find(
    (name) => !Object.hasOwn(attributes, name) && type?.schema.safeParse(`${name}=${options[name]}`).success,
  );
  if (key === undefined) return { options, args };
  const { [key]: value, ...others } = options;
  return { options: others, args: [`${key}=${value}`] };
}

/** The `name=value` words of a `create`, checked against the class. */
export function givenOptions(objectClass: ObjectClass, options: Record<string, string>): Given {
  const entries = Object.entries(options).map(([key, text]): [string, string] => [
    attributeName(objectClass, key),
    text,
  ]);
  return Object.fromEntries(entries.filter(([, text]) => text !== ''));
}

/** Every attribute as it is in force: set, inherited or default. */
export function showObject(config: Config, objectClass: ObjectClass, object: ConfigObject): ShownObject {
  const shown: ShownObject = { name: object.name };
  for (const [key, value] of Object.entries(config.effective(objectClass, object))) {
    shown[key] = showValue(objectClass.attributes[key], value);
  }
  return shown;
}

/** What was set, as text, with secrets hidden. */
export function showGiven(objectClass: ObjectClass, given: Given): Given {
  const entries = Object.entries(given).map(([key, text]) => [
    key,
    isSecret(objectClass.attributes[key]) ? HIDDEN_SECRET : text,
  ]);
  return Object.fromEntries(entries) as Given;
}

/** `edited` are the attributes that the command set. */
export function warnAbout(
  config: Config,
  objectClass: ObjectClass,
  object: ConfigObject,
  call: Call,
  edited = Object.keys(object.given),
): void {
  for (const key of edited.filter((each) => each in object.given))
    objectClass.attributes[key].cautions?.(object.values[key]).forEach((caution) => call.warn(caution));
  const caution = objectClass.caution?.(object);
  if (caution) call.warn(caution);
  for (const key of Object.keys(object.given)) {
    const aboutValue = objectClass.attributes[key].type.caution?.(object.values[key]);
    if (aboutValue) call.warn(aboutValue);
  }
  for (const used of object.references) {
    if (!config.resolve(used))
      call.warn(`There is no ${used.class} ${used.name} yet; nothing matches it until it is created.`);
  }
}

function showValue(attribute: Attribute, value: unknown): ShownValue {
  if (value === undefined) return null;
  if (isSecret(attribute)) return HIDDEN_SECRET;
  return ['flag', 'integer'].includes(attribute.type.description.kind)
    ? (value as boolean | number)
    : attribute.type.format(value);
}

function isSecret(attribute: Attribute): boolean {
  return attribute.type.description.kind === 'secret';
}

function flagName(objectClass: ObjectClass, text: string): string {
  const key = attributeName(objectClass, text);
  if (objectClass.attributes[key].type.description.kind === 'flag') return key;
  throw new UserError(`${key} is not an on-or-off attribute; use set ${key}=VALUE`, key);
}

function listObjects(config: Config, objectClass: ObjectClass): Outcome {
  const objects = config
    .all(objectClass)
    .sort((one, other) => one.name.localeCompare(other.name, 'en', { numeric: true }));
  const summary = ({ given }: ConfigObject): string =>
    Object.entries(showGiven(objectClass, given))
      .map(([key, text]) => `${key}=${text}`)
      .join('  ');
  return {
    result: objects.map((object) => showObject(config, objectClass, object)),
    text:
      objects.length > 0
        ? table(objects.map((object) => [object.name, summary(object)]))
        : `There is no ${objectClass.title} yet`,
  };
}
