import { dnsClass } from '../../config/classes/dns.ts';
import { forwardZoneClass, upstreamList } from '../../config/classes/forward-zone.ts';
import { parseValue, plainDomainName } from '../../config/value-types.ts';
import { ROOT } from '../../wire/dns/names.ts';
import { ImportPlan } from '../plan.ts';
import type { ForeignDns } from '../readers/dhcp-site.ts';
import { orLeaveOut } from '../readers/source.ts';

/** Plans the forwarders and the forward zones. Those that Nameplate has stay as they are. */
export function planForwarding(
  plan: ImportPlan,
  { upstreams, lacksUpstreams }: Pick<ForeignDns, 'upstreams' | 'lacksUpstreams'>,
): void {
  const present = plan.config.settings(dnsClass).forwarders ?? [];
  for (const [domain, all] of Map.groupBy(upstreams, (each) => each.domain)) {
    const [{ place }] = all;
    const servers = plan.accept(forwardZoneClass, place, {
      upstreams: [...new Set(all.map(({ server }) => server))].join(),
    }).upstreams as string | undefined;
    if (servers === undefined) continue;
    if (domain !== ROOT) {
      if (!orLeaveOut(plan.leaveOut, place, `the forward zone ${domain}`, () => parseValue(plainDomainName, domain)))
        continue;
      if (!plan.create(forwardZoneClass, domain, { upstreams: servers }, place))
        plan.leaveOut(place, `the forward zone ${domain}`, 'Nameplate forwards it elsewhere already');
    } else if (present.length === 0)
      plan.steps.push({ place, words: ['dns', 'set', `forwarders=${servers}`], optional: 'forwarders' });
    else if (upstreamList.format(present) !== servers)
      plan.leaveOut(place, 'forwarders', 'Nameplate has forwarders already, and keeps them');
  }
  if (lacksUpstreams && present.length === 0)
    plan.leaveOut(
      lacksUpstreams.place,
      'the resolving of outside names',
      `${lacksUpstreams.why}. Upstreams must be chosen, with "dns set forwarders=ADDR", or outside names are refused`,
    );
}
