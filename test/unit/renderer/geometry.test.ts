import { expect, test } from 'vitest';
import { Geometry, ROW_HEIGHT } from '../../../renderer/components/virtual/geometry.ts';

const VIEW = 20 * ROW_HEIGHT;
const FIREFOX_LIMIT = 17_895_697;

test('a list of ordinary length scrolls pixel for pixel', () => {
  const geometry = new Geometry(100_000, VIEW);
  expect([geometry.height, geometry.positionAt(3 * ROW_HEIGHT)]).toEqual([100_000 * ROW_HEIGHT, 3]);
});

test.each([1_000_000, 5_000_000])('every one of %i rows is in reach, within what a browser can lay out', (total) => {
  const geometry = new Geometry(total, VIEW);
  expect(geometry.height).toBeLessThan(FIREFOX_LIMIT / 2);
  expect(geometry.positionAt(geometry.height - VIEW)).toBeCloseTo(total - 20);
  expect(geometry.positionAt(1)).toBeLessThan(1);
  expect(geometry.positionAt(geometry.scrollTopAt(654_321))).toBeCloseTo(654_321);
});
