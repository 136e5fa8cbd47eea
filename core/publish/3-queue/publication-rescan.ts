import { updateBehaviour, updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import { type Repair, Rescan } from '../../service/rescan.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { type Name, isSubdomain } from '../../wire/dns/names.ts';
import { plan } from '../2-plan/plan.ts';
import { readSettings } from '../2-plan/update-settings.ts';
import type { PublisherParts } from '../parts.ts';
import { EMBEDDED, type PublishedRecord } from '../state/publication.ts';
import { ownerOf } from '../state/record-owners.ts';
import { UPDATE_ENGINE } from './scheduler.ts';

/** The embedded zones that have come or gone, whose records cannot be taken on trust. */
export interface ChangedZones {
  zones: Name[];
}

/** Goes over the publications when what they should have in DNS has changed, though no lease has. */
export function rescanPublications(parts: PublisherParts): Rescan<ChangedZones> {
  const { config } = parts.context;
  const rescan = new Rescan(parts.context, {
    doing: 'Checking the names of leases',
    author: UPDATE_ENGINE,
    requestKind: documentKind<ChangedZones>('publication-sweep'),
    scan: (changed) => scan(parts, changed?.zones ?? []),
  });
  const request = (changeset: Changeset, ...zones: Name[]): void => {
    if (parts.publications.isEmpty) return;
    rescan.request(changeset, { zones: [...new Set([...(rescan.note?.zones ?? []), ...zones])] });
  };
  config.onChange(updateConfigClass, (changeset, before, after) => {
    const [old, current] = [before, after].map((each) => each && JSON.stringify(readSettings(config, each)));
    if (old !== current) request(changeset);
  });
  config.onChange(zoneClass, (changeset, before, after) => {
    if (!before || !after) request(changeset, (before ?? after)!.name);
  });
  config.onChange(dhcpClass, (changeset, before, after) => {
    if (Object.keys(updateBehaviour).some((key) => before?.given[key] !== after?.given[key])) request(changeset);
  });
  return rescan;
}

function* scan({ publications, inputs, scheduler, reconciler }: PublisherParts, zones: Name[]): Generator<Repair> {
  for (const [address, publication] of publications.all()) {
    const isInDoubt = (record: PublishedRecord): boolean =>
      record.server === EMBEDDED && zones.some((zone) => isSubdomain(ownerOf(record, address), zone));
    if (publication.records.some(isInDoubt)) {
      yield (changeset) => reconciler.resend(changeset, address, isInDoubt);
    } else if (scheduler.backlog.tasks.has(address) || plan(address, publication, inputs).length > 0) {
      scheduler.wake(address);
      yield scheduler.backlog.when(address, 'idle');
    } else yield undefined;
  }
}
