import { formatDuration } from '../../base/duration.ts';
import { bareName } from '../../base/prose.ts';
import { settingWords } from '../../command/setting-words.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import type { ZoneSettings } from '../../config/classes/zone.ts';
import { formatElement } from '../../config/match-list.ts';
import { endpoint } from '../../config/value-types.ts';
import { isSubdomain, type Name, relativeName, reverseName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { type Choices, POLICIES, type Scavenging, type SetupField, subnetsOf } from '../answers.ts';
import { CONTROLLERS, serviceZonesOf, MEMBERS } from '../conventions.ts';
import type { ExistingConfig } from '../existing.ts';
import { extended, type PlanBuilder, type Settings } from './plan-builder.ts';

type DnsChoices = Choices & Required<Pick<Choices, 'dns'>>;

interface WantedZone {
  name: Name;
  field: SetupField;
  /** The update policies that it needs. */
  policies: string[];
  isScavenged: boolean;
}

/** The zones, and the records that no device will register. */
export function planZones(draft: PlanBuilder, choices: DnsChoices, existing: ExistingConfig): void {
  const { domain, address, windows, dns } = choices;
  const nameServer = existing.nameServerOf(domain) ?? `ns1.${domain}`;
  const server = existing.config.settings(dnsClass);
  const zones = wantedZones(choices, existing);
  // Zones that exist may have been tuned one by one, so they are changed only if the answer was.
  const lead = zones.find(({ isScavenged }) => isScavenged);
  const leadSettings = lead && existing.zone(lead.name);
  const retunes = !!leadSettings && settingWords(ageingChanges(leadSettings, dns.scavenging)).length > 0;

  for (const zone of zones) {
    const present = existing.zone(zone.name);
    const ages = zone.isScavenged && (!present || retunes);
    const settings = {
      ...accessChanges(draft, zone, present, choices),
      ...secondaryChanges(present ?? server, dns.secondaries),
      ...(ages && ageingChanges(present ?? server, dns.scavenging)),
    };
    const subject = ['zone', bareName(zone.name)];
    if (present) draft.set(zone.field, subject, settings);
    else {
      draft.add(
        zone.field,
        ...subject,
        'create',
        'primary',
        nameServer,
        `hostmaster.${domain}`,
        ...settingWords(settings),
      );
      // The controllers keep their addresses at the apex.
      if (zone.field === 'windows-domain') draft.add(zone.field, ...subject, 'unprotect-name', '@');
      const isBelowDomain = zone.name !== domain && isSubdomain(zone.name, domain);
      const parent = isBelowDomain ? domain : existing.enclosingZone(zone.name);
      if (parent)
        draft.add(zone.field, 'zone', bareName(parent), 'addRR', relativeName(zone.name, parent), 'NS', nameServer);
    }
  }

  const addHost = (field: SetupField, name: Name, host: string): void => {
    if (existing.recordsAt(name, RRType.A).length === 0)
      draft.add(field, 'zone', bareName(domain), 'addRR', relativeName(name, domain), 'A', host);
    const pointer = reverseName(host);
    const reverse = zones.find((zone) => isSubdomain(pointer, zone.name))?.name;
    if (reverse && !existing.nameOf(host))
      draft.add(field, 'zone', bareName(reverse), 'addRR', relativeName(pointer, reverse), 'PTR', name);
  };
  if (!existing.zone(domain)) addHost('domain', nameServer, address);
  windows?.names.forEach(
    (name, index) =>
      choices.start === 'windows-shared' &&
      addHost('controller-names', `${name}.${domain}`, windows.controllers[index]),
  );
}

function wantedZones(choices: Choices, existing: ExistingConfig): WantedZone[] {
  const { start, domain, policy, windows } = choices;
  const shared = start === 'windows-shared';
  const main = {
    policies: windows ? [policy, CONTROLLERS, ...(choices.keytab ? [MEMBERS] : [])] : [policy],
    // Members never remove what they register.
    isScavenged: !shared || choices.keytab !== undefined,
  };
  // Where the domain already has such names they stay in it, and the controllers' rules reach them there.
  const services = shared ? serviceZonesOf(domain).filter((name) => !existing.wouldHideRecords(name)) : [];
  // Samba's controllers find the server to sign for in the SOA record of the Windows domain itself.
  const below =
    windows && choices.keytab && !shared && !existing.wouldHideRecords(windows.domain) ? [windows.domain] : [];
  return [
    { name: domain, field: 'domain', ...main },
    ...below.map((name): WantedZone => ({
      name,
      field: 'windows-domain',
      policies: [CONTROLLERS, MEMBERS],
      isScavenged: true,
    })),
    ...existing.reverseZonesFor(subnetsOf(choices)).map((name): WantedZone => ({ name, field: 'subnet', ...main })),
    ...services.map((name): WantedZone => ({ name, field: 'domain', policies: [CONTROLLERS], isScavenged: true })),
  ];
}

function accessChanges(
  draft: PlanBuilder,
  zone: WantedZone,
  present: ZoneSettings | undefined,
  choices: DnsChoices,
): Settings {
  const listed = present?.['update-policy-list'] ?? [];
  const acl = present?.['update-acl']?.map(formatElement);
  if (acl) {
    draft.note(
      'policy',
      `The zone ${bareName(zone.name)} has an update-acl, which decides alone. Set-up adds to it, so the update policy does not limit this zone.`,
    );
    // In an ACL, every member could change every name.
    const wanted = zone.policies
      .filter((policy) => policy !== MEMBERS)
      .map((policy) => (policy === CONTROLLERS ? CONTROLLERS : choices.dns.acl));
    return { 'update-acl': extended(acl, wanted) };
  }
  const kept = listed.filter((name) => zone.policies.includes(name) || !POLICIES.some((ours) => ours === name));
  return {
    'update-policy-list': extended(kept, zone.policies) ?? (kept.length < listed.length ? kept.join() : undefined),
  };
}

function secondaryChanges(present: Omit<ZoneSettings, 'template'>, secondaries: string[]): Settings {
  const notified = present['notify-list']?.map((each) => endpoint(53).format(each)) ?? [];
  // One that is notified already may be allowed to transfer by its key, which its address must not undercut.
  const added = secondaries.filter((secondary) => !notified.includes(secondary));
  return {
    'xfer-acl': extended(present['xfer-acl']?.map(formatElement) ?? [], added),
    'notify-list': extended(notified, added),
  };
}

function ageingChanges(present: Omit<ZoneSettings, 'template'>, { enabled, noRefresh, refresh }: Scavenging): Settings {
  const interval = (now: number, wanted: number): string | undefined =>
    enabled && now !== wanted ? formatDuration(wanted) : undefined;
  return {
    'scvg-enabled': present['scvg-enabled'] === enabled ? undefined : String(enabled),
    'scvg-no-refresh-interval': interval(present['scvg-no-refresh-interval'], noRefresh),
    'scvg-refresh-interval': interval(present['scvg-refresh-interval'], refresh),
  };
}
