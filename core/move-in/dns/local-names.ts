import { UserError } from '../../base/errors.ts';
import { isPrivate, networkOf, familyOf, isLoopback } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { count } from '../../base/text.ts';
import { done } from '../../command/command.ts';
import { settingWords } from '../../command/setting-words.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import { parseObjectName } from '../../config/object-class.ts';
import { createEmptyZone } from '../../dns/zones/new-zone.ts';
import { Zones } from '../../dns/zones/zones.ts';
import {
  type Name,
  isSubdomain,
  parentName,
  reverseZonesOver,
  labelsOf,
  addressOfReverseName,
  reverseZoneOf,
} from '../../wire/dns/names.ts';
import { ImportPlan } from '../plan.ts';
import type { DhcpSite } from '../readers/dhcp-site.ts';
import { type Place, orLeaveOut, IMPORT_LIMITS } from '../readers/source.ts';
import { planForwarding } from './forwarding.ts';

/** Nobody outside has names under these. */
const PRIVATE_NAME = /(^[^.]*|\.(lan|local|localdomain|home|internal|corp|test|arpa))\.$/;

/** Plans zones and records for a server that answered for names from its own files. */
export function planLocalNames(plan: ImportPlan, zones: Zones, site: DhcpSite): void {
  if (!site.dns) return;
  const { domains, records } = site.dns;
  const forwarded = new Set(site.dns.upstreams.map(({ domain }) => domain));
  let made = 0;
  const create = (place: Place, name: Name): boolean => {
    if (plan.find(zoneClass, name)) return true;
    return (
      orLeaveOut(plan.leaveOut, place, bareName(name), () => {
        if (++made > IMPORT_LIMITS.zones)
          throw new UserError(`One import makes at most ${count(IMPORT_LIMITS.zones, 'zone')}`);
        const given = { 'update-acl': 'localhost' };
        parseObjectName(zoneClass, name);
        plan.createBy(zoneClass, name, {
          place,
          words: ['zone', name, 'create', 'primary', 'localhost.', 'hostmaster.localhost.', ...settingWords(given)],
          write(changeset) {
            createEmptyZone(changeset, zones, name, 'localhost.', 'hostmaster.localhost.', given);
            return done(`Created the zone ${name}`);
          },
        });
        const isLocal =
          PRIVATE_NAME.test(name) || domains.some((domain) => domain.isLocal && isSubdomain(name, domain.name));
        if (!isLocal || forwarded.has(name))
          plan.leaveOut(
            place,
            `the other names under ${bareName(name)}`,
            'The old server forwarded those that it did not have; Nameplate’s zone answers that they do not exist',
          );
        return true;
      }) ?? false
    );
  };
  const enclosing = (name: Name | undefined): Name | undefined =>
    name === undefined || plan.find(zoneClass, name) ? name : enclosing(parentName(name));

  const isInUse = (domain: Name): boolean =>
    records.some(({ name }) => isSubdomain(name, domain)) ||
    site.subnets.some(({ naming }) => naming.enabled && naming.domain === domain);
  // A zone would hide what is forwarded.
  for (const { place, name } of domains) if (!forwarded.has(name) || isInUse(name)) create(place, name);
  for (const { place, network, naming } of site.subnets)
    if (naming.enabled && domains.some(({ name }) => name === naming.domain))
      for (const name of reverseZonesOver(network)) if (!enclosing(name) && !forwarded.has(name)) create(place, name);
  const seen = new Set<string>();
  for (const { place, name, type, data } of records.toSorted(
    (one, other) => labelsOf(one.name).length - labelsOf(other.name).length,
  )) {
    const key = [name, type, ...(type === 'PTR' ? [] : data)].join(' ');
    // Only the first name of an address gets its PTR, and only a private network gets a reverse zone for it.
    const address = addressOfReverseName(name);
    if (seen.has(key) || (address !== undefined && !enclosing(name) && (!isPrivate(address) || isLoopback(address))))
      continue;
    seen.add(key);
    const own =
      address === undefined
        ? name.replace(/^\*\./, '')
        : reverseZoneOf(networkOf(address, familyOf(address) === 4 ? 24 : 64));
    const zone = enclosing(name) ?? (!forwarded.has(own) && create(place, own) ? own : undefined);
    if (!zone && address === undefined && forwarded.has(own))
      plan.leaveOut(place, `${bareName(name)} ${type}`, 'The name is forwarded');
    if (zone)
      plan.steps.push({
        place,
        words: ['zone', zone, 'addRR', name, type, ...data],
        makes: 'record',
        optional: `${bareName(name)} ${type}`,
      });
  }
  planForwarding(plan, site.dns);
}
