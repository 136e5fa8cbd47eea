import { EMBEDDED, type Placement, type Publication } from './publication.ts';

/** A placement's fields that differ from those of the one before it. Null unsets one. */
type Difference = Partial<Record<keyof Placement, unknown>>;

/**
 * A publication as it is stored. Its placements mostly repeat the claim and each other, and written in full they would
 * push the row past a quarter of a page, where SQLite gives it a whole page of its own.
 */
export interface StoredPublication extends Omit<Publication, 'placements'> {
  placements: Difference[];
}

/** What the first placement is compared with. Changing it needs a migration. */
function baseline({ claim, name }: Omit<Publication, 'placements'>): Difference {
  const { config, zone } = claim.forward ?? {};
  return { side: 'forward', server: EMBEDDED, config, zone, name, state: 'present' };
}

export function pack(publication: Publication): StoredPublication {
  let previous = baseline(publication);
  const placements = publication.placements.map((placement) => {
    const difference: Difference = {};
    for (const source of [placement, previous]) {
      for (const field of Object.keys(source) as (keyof Placement)[]) {
        if (placement[field] !== previous[field]) difference[field] = placement[field] ?? null;
      }
    }
    previous = placement;
    return difference;
  });
  return { ...publication, placements };
}

export function unpack(stored: StoredPublication): Publication {
  let previous = baseline(stored);
  const placements = stored.placements.map((difference) => {
    const placement = { ...previous };
    for (const [field, value] of Object.entries(difference)) placement[field as keyof Placement] = value ?? undefined;
    return (previous = placement) as Placement;
  });
  return { ...stored, placements };
}
