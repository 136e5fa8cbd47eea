import fc from 'fast-check';

const QUICK_RUNS = 500;

/** Parameters for fast-check. `npm run fuzz` raises the number of cases. */
export const FUZZ = {
  seed: Number(process.env.NAMEPLATE_FUZZ_SEED ?? 2136),
  numRuns: Number(process.env.NAMEPLATE_FUZZ_RUNS ?? QUICK_RUNS),
};

/** For a property whose cases are slow. It never gets fewer than in `npm test`. docs/testing.md lists the shares. */
export const shareOfFuzz = (share: number) => ({
  ...FUZZ,
  numRuns: Math.max(Math.min(FUZZ.numRuns, QUICK_RUNS), Math.round(FUZZ.numRuns * share)),
});

/** A configuration's words, marks and blanks, which join to the whole again. */
export const piecesOf = (text: string) => text.match(/\s+|[{}[\];,"]|[^\s{}[\];,"]+/g)!;

const AWKWARD =
  String.raw`{ } [ ] ; , " : ! / \ # /* = ( -1 0 0.0.0.0 ::/0 255.255.255.255 99999999999999999999 1e9 null "" __proto__
  constructor include view any none key code . * @ \777 &#x00 <? range6 prefix6 subnet6 ia-na é`.split(/\s+/);

/** A good file with a few pieces dropped, swapped for others or added, so that most of a reader is reached. */
export function damagedText(text: string) {
  const pieces = piecesOf(text);
  const replacement = fc.oneof(
    fc.constant(''),
    fc.constantFrom(...pieces),
    fc.constantFrom(...AWKWARD),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const edit = fc.tuple(fc.noBias(fc.nat(pieces.length - 1)), replacement, fc.boolean());
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const edited = [...pieces];
    for (const [index, piece, keeps] of edits) edited[index] = keeps ? `${edited[index]} ${piece}` : piece;
    return edited.join('');
  });
}
