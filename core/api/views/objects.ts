import { z } from 'zod';
import { showGiven } from '../../command/object-commands.ts';
import { DEFAULT_POLICY, policyClass } from '../../config/classes/policy.ts';
import { scopeClass } from '../../config/classes/scope.ts';
import type { Config } from '../../config/config.ts';
import { type ConfigObject, type Given, type ObjectClass, parseObjectName } from '../../config/object-class.ts';
import type { Role } from '../../config/roles.ts';
import type { Reference } from '../../config/value-types.ts';
import type { Engine } from '../../engine/engine.ts';
import { meets, rolesToRead } from '../../roles/permissions.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';

export const listQuery = z.object({
  /** Part of a name, or of anything that is set. */
  search: z.string().trim().toLowerCase().max(500).default(''),
  limit: z.coerce.number().int().min(1).default(Infinity),
});

export interface ObjectSummary {
  name: string;
  /** Secrets are hidden. */
  given: Given;
  fallbacks: Partial<Record<string, Fallback>>;
}

export interface ObjectList {
  total: number;
  objects: ObjectSummary[];
}

/** What is in force while an attribute is unset. */
export interface Fallback {
  text: string;
  /** The object that it is inherited from; null for a default. */
  from: Reference | null;
}

export interface ObjectDetail extends ObjectSummary {
  usedBy: Reference[];
}

const BLANK: ConfigObject = { name: '', given: {}, values: {}, references: [] };
const byName = new Intl.Collator('en', { numeric: true });

export function objectList(
  { config }: Engine,
  objectClass: ObjectClass,
  query: z.output<typeof listQuery>,
): ObjectList {
  const textOf = ({ name, given }: ConfigObject): string =>
    [name, ...Object.values(showGiven(objectClass, given))].join('\n');
  const found = config
    .all(objectClass)
    .filter((object) => textOf(object).toLowerCase().includes(query.search))
    .sort((one, other) => byName.compare(one.name, other.name));
  return {
    total: found.length,
    objects: found.slice(0, query.limit).map((object) => summaryOf(config, objectClass, object)),
  };
}

export type FoundObject = Pick<Reference, 'class' | 'name'>;

/** Objects of any class that the roles may read, by name. Those whose name starts with the text come first. */
export function findObjects(
  { config }: Engine,
  roles: readonly Role[] | undefined,
  { search, limit }: z.output<typeof listQuery>,
): FoundObject[] {
  const found = config.classes
    .filter((objectClass) => !objectClass.singleton && meets(roles, rolesToRead(objectClass)))
    .flatMap((objectClass) =>
      config
        .all(objectClass)
        .filter(({ name, given }) =>
          [name, given.subnet, given.address].some((text) => text?.toLowerCase().includes(search)),
        )
        .map(({ name }) => ({ class: objectClass.name, name })),
    );
  const rank = ({ name }: FoundObject): number => (name.toLowerCase().startsWith(search) ? 0 : 1);
  return found.sort((one, other) => rank(one) - rank(other)).slice(0, limit);
}

/** Null if there is no such object. With no name, it is what a new object starts from. */
export function objectDetail({ config }: Engine, objectClass: ObjectClass, written?: string): ObjectDetail | null {
  const object = written === undefined ? BLANK : config.get(objectClass, parseObjectName(objectClass, written));
  return object
    ? { ...summaryOf(config, objectClass, object), usedBy: config.usersOf(objectClass, object.name) }
    : null;
}

function summaryOf(config: Config, objectClass: ObjectClass, object: ConfigObject): ObjectSummary {
  return {
    name: object.name,
    given: showGiven(objectClass, object.given),
    fallbacks: fallbacksOf(config, objectClass, object),
  };
}

function fallbacksOf(config: Config, objectClass: ObjectClass, object: ConfigObject): ObjectDetail['fallbacks'] {
  const fallbacks: ObjectDetail['fallbacks'] = {};
  for (const [key, { defaultValue }] of Object.entries(objectClass.attributes)) {
    if (defaultValue) fallbacks[key] = { text: defaultValue, from: null };
  }
  const ancestors = (objectClass.inheritsFrom?.(object, config) ?? []).filter((ancestor) => ancestor !== object);
  for (const ancestor of ancestors.reverse()) {
    const itsClass = config.classes.find((candidate) => config.get(candidate, ancestor.name) === ancestor)!;
    for (const [key, text] of Object.entries(showGiven(itsClass, ancestor.given))) {
      if (key in objectClass.attributes) fallbacks[key] = { text, from: { class: itsClass.name, name: ancestor.name } };
    }
  }
  return objectClass.name === scopeClass.name ? { ...fallbacks, ...scopeFallbacks(config, object) } : fallbacks;
}

/** What a scope's policies give it. The options that its form shows as fields of their own go by their names. */
function scopeFallbacks(config: Config, { given }: ConfigObject): ObjectDetail['fallbacks'] {
  const fallbacks: ObjectDetail['fallbacks'] = {};
  for (const { name, given: settings, values } of [DEFAULT_POLICY, given.policy].flatMap(
    (each) => config.get(policyClass, each ?? '') ?? [],
  )) {
    const option = (wanted: number): string | undefined => values.options?.find(({ code }) => code === wanted)?.text;
    const texts = {
      routers: option(Option4.ROUTERS),
      'domain-name-servers': option(Option4.NAME_SERVERS),
      'lease-time':
        settings['lease-time'] ??
        (name === DEFAULT_POLICY ? policyClass.attributes['lease-time'].defaultValue : undefined),
    };
    for (const [key, text] of Object.entries(texts))
      if (text) fallbacks[key] = { text, from: { class: policyClass.name, name } };
  }
  return fallbacks;
}
