import type { Abilities, ClassSchema, ObjectList, Schema } from '../../core/api/contract.ts';
import { get } from './client.ts';
import { type Live, live } from './live.svelte.ts';

/** The engine's classes and commands. The shell reads them before it shows any view. */
class Catalogue {
  schema = $state.raw<Schema>({ classes: [], commands: [] });

  abilities = $state.raw<Abilities>({ classes: [], commands: [], isInGroup: false });

  /** Whether the administrator's roles allow a command, given by its fixed words: `zone addRR`. */
  may(command: string): boolean {
    return this.abilities.commands.includes(command);
  }

  /** The same for a whole line, which may have an object's name in second place. */
  mayRun(line: string): boolean {
    const [subject, second, third] = line.split(' ');
    return this.may(`${subject} ${second}`) || this.may(`${subject} ${third}`);
  }

  /** Undefined if the roles may not read the class. */
  abilityFor(className: string): Abilities['classes'][number] | undefined {
    return this.abilities.classes.find(({ name }) => name === className);
  }

  isUsed(...classNames: string[]): boolean {
    return classNames.some((name) => this.abilityFor(name)?.isUsed);
  }

  classNamed(name: string | undefined): ClassSchema | undefined {
    return this.schema.classes.find((objectClass) => objectClass.name === name);
  }
}

export const catalogue = new Catalogue();

/** The names of a class's objects, in order. */
export async function readNames(className: string): Promise<string[]> {
  return (await get<ObjectList>(`objects/${className}/list`)).objects.map(({ name }) => name);
}

export function liveNames(className: () => string): Live<string[]> {
  return live({ topics: ['config'] }, () => readNames(className()));
}
