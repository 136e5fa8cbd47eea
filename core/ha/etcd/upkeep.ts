import { MINUTE } from '../../base/clock.ts';
import type { EtcdClient, EtcdStatus } from './client.ts';

/** Below this, the pages that etcd has freed are simply left for it to use again. */
const WORTH_DEFRAGMENTING_BYTES = 256 * 2 ** 20;

/**
 * Gives back the disk space that one etcd no longer needs. An etcd that has reached its quota takes no writes until its
 * entries are deleted, its history is compacted, its file is defragmented and its alarm is disarmed.
 */
export async function keepEtcdSmall(own: EtcdClient, dropEntries: () => Promise<void>): Promise<void> {
  const status = (): Promise<EtcdStatus> => own.call('maintenance/status', {});
  const { header, dbSize, dbSizeInUse = dbSize, errors = [] } = await status();
  const isFull = errors.some((error) => error.includes('NOSPACE'));
  if (isFull) {
    await dropEntries();
    const { revision } = (await status()).header;
    // Another member may have compacted it already.
    await own.call('kv/compaction', { revision, physical: true }, MINUTE).catch(() => undefined);
  }
  if (isFull || Number(dbSize) > Math.max(WORTH_DEFRAGMENTING_BYTES, 2 * Number(dbSizeInUse)))
    await own.call('maintenance/defragment', {}, MINUTE);
  if (isFull)
    await own.call('maintenance/alarm', { action: 'DEACTIVATE', memberID: header.member_id, alarm: 'NOSPACE' });
}
