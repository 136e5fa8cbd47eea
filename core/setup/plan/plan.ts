import { formatNetwork, networkContains } from '../../base/ip.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { upstream } from '../../config/classes/upstream.ts';
import { formatElement } from '../../config/match-list.ts';
import { list } from '../../config/value-types.ts';
import { type Choices, subnetsOf } from '../answers.ts';
import type { ExistingConfig } from '../existing.ts';
import type { Machine } from '../machine.ts';
import { planAccess, planKey } from './access-plan.ts';
import { ipv6ResolverOf, planDhcp } from './dhcp-plan.ts';
import { extended, ifDifferent, PlanBuilder } from './plan-builder.ts';
import { planZones } from './zone-plan.ts';

/** The commands that take the configuration from what exists to what was chosen. None of them removes anything. */
export function planCommands(choices: Choices, existing: ExistingConfig, machine: Machine): PlanBuilder {
  const draft = new PlanBuilder();
  const { dns, dhcp } = choices;
  const resolver6 = ipv6ResolverOf(choices, machine);
  planKey(draft, choices, existing);
  planAccess(draft, choices, existing);
  if (dns) {
    planZones(draft, { ...choices, dns }, existing);
    const { given, values } = existing.config.require(dnsClass, 'dns');
    // The default has ::1, which would fail on a computer without IPv6 once it is spelt out.
    const listening = values.listen.filter((each) => 'listen' in given || machine.addresses.includes(each));
    const own = [
      choices.address,
      ...choices.moreSubnets.flatMap(({ local }) => local?.address ?? []),
      ...(resolver6 ? [resolver6] : []),
    ];
    draft.set('address', ['dns'], {
      listen: extended(
        listening,
        own.filter((address) => !existing.answersOn(address)),
      ),
    });
    draft.set('forwarders', ['dns'], {
      forwarders: ifDifferent(given.forwarders, list(upstream).format(dns.forwarders)),
    });
    // A subnet that this computer is not on is not among localnets.
    const distant = subnetsOf(choices).filter((subnet) => !own.some((address) => networkContains(subnet, address)));
    if (dns.forwarders.length > 0)
      draft.set('subnet', ['dns'], {
        'forward-acl': extended(values['forward-acl'].map(formatElement), distant.map(formatNetwork)),
      });
    if (choices.start === 'windows-shared' && !values['simulate-zone-top-dynupdate'])
      draft.add('domain', 'dns', 'enable', 'simulate-zone-top-dynupdate');
  }
  if (dhcp) planDhcp(draft, { ...choices, dhcp }, existing, machine);
  return draft;
}
