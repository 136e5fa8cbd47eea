import type { ClassSchema, Given, ObjectDetail } from '../../core/api/contract.ts';
import { bareName } from '../../core/base/prose.ts';
import { act } from '../api/act.ts';
import { ApiError, batch, type Words } from '../api/client.ts';
import { confirm, type Question } from '../lib/confirm.svelte.ts';
import { count } from '../lib/format.ts';
import { questionOfInterfaces, questionOfLeases, scopeRemoval } from './dhcp/consequences.ts';
import { attributeWords, creationWords, savedText, subjectOf } from './draft.svelte.ts';
import { keyRemoval } from './keys/removal.ts';
import type { Removal } from './removal.ts';
import { zoneRemoval } from './zones/removal.ts';

type RemovalPlanner = (objectClass: ClassSchema, object: ObjectDetail) => Promise<Removal>;

const PLANNERS: Partial<Record<string, RemovalPlanner>> = {
  zone: zoneRemoval,
  key: keyRemoval,
  scope: scopeRemoval,
  prefix: scopeRemoval,
};

function holdsSecret({ attributes }: ClassSchema, texts: Given): boolean {
  return attributes.some(({ name, type }) => type.kind === 'secret' && name in texts);
}

function plainRemoval(objectClass: ClassSchema, { name, given }: ObjectDetail): Removal {
  const message = `This removes it with its ${count(Object.keys(given).length, 'setting')}. No other object uses it.`;
  if (holdsSecret(objectClass, given)) return { message };
  return { message, restore: { lines: [[objectClass.name, name, 'create', ...creationWords(given)]] } };
}

/** Says what would go, asks, and deletes. Throws ApiError if the object cannot be deleted. */
export async function deleteObject(objectClass: ClassSchema, object: ObjectDetail): Promise<boolean> {
  const lines = [[objectClass.name, object.name, 'delete']];
  const trial = await batch(lines, { dryRun: true });
  if (!trial.ok) throw new ApiError(422, trial);
  const { message, restore } = await (PLANNERS[objectClass.name] ?? plainRemoval)(objectClass, object);
  const sentences = [message, ...trial.answers[0].warnings, ...(restore ? [] : ['This cannot be undone.'])];
  const title = `Delete the ${objectClass.title} ${bareName(object.name)}?`;
  if (!(await confirm({ title, message: sentences.join(' '), action: 'Delete', danger: true }))) return false;
  const undo = restore && (() => act(restore.lines, { files: restore.files, done: `Put back ${object.name}` }));
  return (await act(lines, { undo })).ok;
}

/** The window never learns a secret, so it cannot put one back. */
export function undoOfChanges(
  objectClass: ClassSchema,
  { name, given }: ObjectDetail,
  changes: Given,
): (() => unknown) | undefined {
  if (holdsSecret(objectClass, changes)) return undefined;
  const before = Object.fromEntries(Object.keys(changes).map((attribute) => [attribute, savedText(given, attribute)]));
  return () => act([[...subjectOf(objectClass, name), 'set', ...attributeWords(before)]], { done: 'Undone' });
}

/** Most changes need no question: they can be undone, and harm nothing meanwhile. */
export async function questionBeforeSaving(
  objectClass: ClassSchema,
  object: ObjectDetail,
  changes: Given,
  lines: Words[],
): Promise<Question | undefined> {
  if (objectClass.name === 'dhcp') return questionOfInterfaces(object.given, changes);
  return objectClass.area === 'dhcp' ? questionOfLeases(lines) : undefined;
}
