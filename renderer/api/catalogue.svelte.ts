import type { ClassSchema, ObjectView, Schema } from '../../core/api/views/schema.ts';
import { get } from './client.ts';
import { type Live, live } from './live.svelte.ts';

/** The engine's classes and commands. The shell reads them before it shows any view. */
class Catalogue {
  schema = $state.raw<Schema>({ classes: [], commands: [] });

  classNamed(name: string | undefined): ClassSchema | undefined {
    return this.schema.classes.find((objectClass) => objectClass.name === name);
  }
}

export const catalogue = new Catalogue();

export async function readObjects(className: string): Promise<ObjectView[]> {
  if (!catalogue.classNamed(className)) return [];
  const objects = await get<ObjectView[]>(`objects/${className}`);
  return objects.sort((one, other) => one.name.localeCompare(other.name, 'en', { numeric: true }));
}

export function liveObjects(className: () => string): Live<ObjectView[]> {
  return live({ topics: ['config'] }, () => readObjects(className()));
}
