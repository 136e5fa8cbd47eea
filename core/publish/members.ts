import { addressFromBytes } from '../base/ip.ts';
import { registeredValueOf } from '../dns/update/member-records.ts';
import type { Changeset, ZoneDelta } from '../store/changes.ts';
import { StoreFault } from '../store/group-commit.ts';
import { RRType } from '../wire/dns/types.ts';
import { UPDATE_ENGINE } from './3-queue/scheduler.ts';
import type { PublisherParts } from './parts.ts';

/** Keeps leases in step with what the members of a Kerberos realm register for themselves. */
export function followMembers(
  { context, publications, reconciler, scheduler }: PublisherParts,
  { added, removed }: ZoneDelta,
): void {
  const later = (address: string, write: (changeset: Changeset) => void): void =>
    void context.store.write(UPDATE_ENGINE, write).catch((error: unknown) => {
      if (!(error instanceof StoreFault)) context.log.fault(`Choosing the name of ${address} again`, error);
    });
  for (const record of added) {
    const address = record.type === RRType.PTR ? undefined : registeredValueOf(record);
    if (address === undefined || !context.group.isLeader) continue;
    // A lease's address under the name that the lease asked for shows that the two are one machine.
    const publication = publications.get(address);
    if (publication?.claim.name === record.owner) {
      scheduler.backlog.failures.retry(address);
      if (publication.name !== record.owner) later(address, (changeset) => reconciler.retryName(changeset, address));
    }
    // A lease whose address the member has replaced finds that its name is taken.
    for (const { data } of removed.filter(({ owner, type }) => owner === record.owner && type === record.type)) {
      const former = addressFromBytes(data);
      if (publications.get(former)?.name === record.owner && !added.some((each) => each.data.equals(data)))
        later(former, (changeset) => reconciler.resend(changeset, former, ({ side }) => side === 'forward'));
    }
  }
}
