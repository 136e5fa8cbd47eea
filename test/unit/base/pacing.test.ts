import { beforeEach, expect, test, vi } from 'vitest';
import { giveWay, noteClient } from '../../../core/base/pacing.ts';

const timers = vi.hoisted(() => ({ setImmediate: vi.fn(), setTimeout: vi.fn() }));
vi.mock('node:timers/promises', () => timers);
beforeEach(() => void vi.resetAllMocks());

test('with no client about, large work gives up one turn and does not pause', async () => {
  await giveWay();
  expect(timers.setImmediate).toHaveBeenCalledOnce();
  expect(timers.setTimeout).not.toHaveBeenCalled();
});

test('it pauses for a discover, again for the request, and then goes on', async () => {
  timers.setImmediate.mockImplementationOnce(noteClient);
  timers.setTimeout.mockImplementationOnce(noteClient);
  await giveWay();
  expect(timers.setTimeout).toHaveBeenCalledTimes(2);
});

test('clients that never stop do not stop it', async () => {
  timers.setImmediate.mockImplementation(noteClient);
  timers.setTimeout.mockImplementation(noteClient);
  await giveWay();
  expect(timers.setTimeout).toHaveBeenCalledTimes(4);
});
