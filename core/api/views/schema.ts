import { type ShownObject, showGiven, showObject } from '../../command/object-commands.ts';
import { builtInNames } from '../../config/config.ts';
import type { Area, Given, ObjectClass } from '../../config/object-class.ts';
import type { TypeDescription } from '../../config/value-types.ts';
import type { Engine } from '../../engine/engine.ts';

export interface AttributeSchema {
  name: string;
  label: string;
  help: string;
  type: TypeDescription;
  preset: string | null;
  required: boolean;
  basic: boolean;
}

export interface ClassSchema {
  name: string;
  title: string;
  help: string;
  area: Area;
  singleton: boolean;
  builtIn: readonly string[];
  positional: readonly string[];
  attributes: AttributeSchema[];
}

export interface Schema {
  classes: ClassSchema[];
  commands: { usage: string; help: string; area: Area }[];
}

/** An object for a form: what was set on it, and what is in force. Secrets are hidden in both. */
export interface ObjectView {
  name: string;
  given: Given;
  values: ShownObject;
}

export function describeClass(objectClass: ObjectClass): ClassSchema {
  const { name, title, help, area, singleton = false, positional = [] } = objectClass;
  const attributes = Object.entries(objectClass.attributes).map(([key, attribute]) => ({
    name: key,
    label: attribute.label,
    help: attribute.help,
    type: attribute.type.description,
    preset: attribute.preset ?? null,
    required: attribute.required ?? false,
    basic: attribute.basic ?? false,
  }));
  return { name, title, help, area, singleton, builtIn: builtInNames(objectClass), positional, attributes };
}

export function schemaOf({ config, runner }: Engine): Schema {
  return {
    classes: config.classes.map(describeClass),
    commands: runner.grammar.commands.map(({ usage, help, area }) => ({ usage, help, area })),
  };
}

export function objectsOf({ config }: Engine, objectClass: ObjectClass): ObjectView[] {
  return config
    .all(objectClass)
    .map((object) => ({
      name: object.name,
      given: showGiven(objectClass, object.given),
      values: showObject(config, objectClass, object),
    }));
}
