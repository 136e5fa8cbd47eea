import { beforeEach, describe } from 'vitest';
import { needs } from '../../support/needs.ts';
import { describePublishing } from '../../support/publishing-behaviour.ts';

describe.each([
  ['bind', 'named'],
  ['knot', 'knotd'],
] as const)('on %s', (kind, program) => {
  beforeEach((context) => needs(context, 'dig', 'nsupdate', program));
  describePublishing(kind);
});
