import { expect, test, vi } from 'vitest';
import { Inbox, MAX_WAITING } from '../../../core/kea/inbox.ts';
import { StoreFault } from '../../../core/store/group-commit.ts';
import { ManualClock } from '../../support/manual-clock.ts';

function inboxOnDisk() {
  const clock = new ManualClock();
  const log = { error: vi.fn(), fault: vi.fn() };
  const disk = { full: true, tries: 0, saved: [] as number[] };
  const inbox = new Inbox<number>({ clock, log: log as never }, async (batch) => {
    disk.tries++;
    if (disk.full) throw new StoreFault('full');
    disk.saved.push(...batch);
  });
  return { clock, log, disk, inbox };
}

test('requests wait out a disk fault in order, up to a bound', async () => {
  const { clock, disk, inbox } = inboxOnDisk();
  const taken = Array.from({ length: MAX_WAITING + 5 }, (_, index) => index).filter((item) => inbox.add(item));
  expect(taken).toHaveLength(MAX_WAITING);
  await expect.poll(() => disk.tries).toBe(1);
  disk.full = false;
  await clock.advance(1000);
  await expect.poll(() => inbox.size).toBe(0);
  expect(disk.saved.join()).toBe(taken.join());
});

test('stopping saves what waits, or says how much is lost', async () => {
  const [sound, broken] = [inboxOnDisk(), inboxOnDisk()];
  sound.disk.full = false;
  for (const { inbox } of [sound, broken]) {
    inbox.add(1);
    inbox.add(2);
    await inbox.stop();
  }
  expect([sound.disk.saved, sound.log.error.mock.calls]).toEqual([[1, 2], []]);
  expect(broken.log.error).toHaveBeenCalledWith('kea.lost', expect.stringContaining('2 requests'));
});
