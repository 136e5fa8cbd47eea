/** A field of a document that is stored as an array. Null stands for an absent value, and 0 for the usual one. */
export type Abridged = string | null | 0;

export function abridge(value: string | undefined, usual: string): Abridged {
  return value === usual ? 0 : (value ?? null);
}

export function restore(stored: Abridged, usual: string): string | undefined {
  return stored === 0 ? usual : (stored ?? undefined);
}
