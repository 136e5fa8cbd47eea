import type { Changeset } from './changes.ts';

/** Sets or deletes an entry of an in-memory index, and puts the old one back if the changeset fails. */
export function setUndoably<Key, Value>(
  changeset: Changeset,
  map: Map<Key, Value>,
  key: Key,
  value: Value | undefined,
): void {
  const assign = (next: Value | undefined): void => void (next === undefined ? map.delete(key) : map.set(key, next));
  const previous = map.get(key);
  changeset.onRollback(() => assign(previous));
  assign(value);
}
