import type { SetupPlan } from '../../core/api/contract.ts';

export function describeSubnet(
  { interface: name, router, range }: NonNullable<SetupPlan['outline']>['moreSubnets'][number],
  leasesHere: boolean,
): string {
  if (!leasesHere) return 'Gets a reverse zone';
  const what = range ? `${range.replace('-', ' to ')}, ${router ? `router ${router}` : 'no router'}` : 'DHCPv6';
  return `${what}, ${name ? `on ${name}` : 'through a relay'}`;
}
