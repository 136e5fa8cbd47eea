import { globSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { ImportReport } from '../../core/move-in/report.ts';

export const FIXTURES = join(import.meta.dirname, '..', 'fixtures', 'move-in');

/** Every file below a folder, by its relative path. */
export function filesIn(folder = FIXTURES): Record<string, string> {
  const paths = globSync(join(folder, '**')).filter((path) => statSync(path).isFile());
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'utf8')]));
}

/** `FILE:LINE WHAT` for each thing left out. */
export function omissions({ leftOut }: ImportReport) {
  return leftOut.map(({ file, line, what }) => `${file}:${line} ${what}`);
}
