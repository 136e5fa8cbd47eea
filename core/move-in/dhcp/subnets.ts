import { UserError } from '../../base/errors.ts';
import { type Network, formatNetwork, type Family } from '../../base/ip.ts';
import { settingWords } from '../../command/setting-words.ts';
import { type AddressRange, formatRange, formatSpan } from '../../config/classes/dhcp-values.ts';
import { policyClass, addressPolicy } from '../../config/classes/policy.ts';
import { prefixClass } from '../../config/classes/prefix.ts';
import { rangeClass } from '../../config/classes/range.ts';
import { overlap, scopeClass } from '../../config/classes/scope.ts';
import type { Config } from '../../config/config.ts';
import type { Given } from '../../config/object-class.ts';
import type { ImportPlan, ImportStep } from '../plan.ts';
import type { ClientSettings } from '../readers/client-settings.ts';
import { allOf, type Condition, not, anyOf, isHost } from '../readers/conditions.ts';
import type { DhcpSite, ForeignSubnet, Pool } from '../readers/dhcp-site.ts';
import { errorAt, type Place, orLeaveOut } from '../readers/source.ts';
import { ClassPlanner } from './classes.ts';
import { attributesOf, noteAddedRoute } from './client-settings.ts';
import { planNaming } from './naming.ts';

export function existingNetworks(config: Config): Network[] {
  return [
    ...config.all(scopeClass).map(({ values }) => values.subnet),
    ...config.all(prefixClass).map(({ values }) => values.address),
  ];
}

/** The subnets that Nameplate can take, and every network that it will then have. */
export function claimSubnets(plan: ImportPlan, site: DhcpSite): { subnets: ForeignSubnet[]; networks: Network[] } {
  const networks = existingNetworks(plan.config);
  const claim = (network: Network, place: Place): boolean => {
    const other = networks.find((each) => each.family === network.family && overlap(each, network));
    if (!other) networks.push(network);
    else if (other.prefixLength === network.prefixLength)
      plan.leaveOut(
        place,
        `the settings of ${formatNetwork(network)}`,
        'Nameplate has this network already, and keeps it as it is',
      );
    else plan.leaveOut(place, formatNetwork(network), `It overlaps ${formatNetwork(other)}`);
    return !other;
  };
  const subnets = site.subnets
    .filter(({ network, place }) => claim(network, place))
    .map((subnet) => {
      const { network, place } = subnet;
      const pools = subnet.pools.flatMap((pool) => {
        if (pool.delegates !== undefined)
          return blocksOf(pool)
            .filter((block) => claim(block, place))
            .map((block) => ({ ...pool, ...block }));
        if (pool.first < network.first || pool.last > network.last)
          throw errorAt(pool.place, `The pool is not inside ${formatNetwork(network)}`);
        return pool;
      });
      return { ...subnet, pools };
    });
  return { subnets, networks };
}

/** Returns the steps that make its range objects. */
export function planSubnet(
  plan: ImportPlan,
  site: DhcpSite,
  subnet: ForeignSubnet,
  classes: ClassPlanner,
): ImportStep[] {
  const { place, network, clientSettings: settings, link } = subnet;
  const { family } = network;
  const outer = site.clientSettings[family]?.values;
  const policy =
    outer &&
    plan.createNamed(
      policyClass,
      `${site.label}${family === 6 ? '6' : ''}`,
      plan.accept(policyClass, place, attributesOf(outer, family)),
      place,
    );
  const shared = { policy, ...attributesOf(settings.values, family, outer), ...planNaming(plan, site, subnet) };
  const primary = formatNetwork(
    site.subnets.find((each) => link && each.link === link && each.network.family === family)?.network ?? network,
  );
  const name = formatNetwork(network);
  const pools = poolsOf(plan, site, subnet, classes);
  const leasing = pools.filter(({ delegates }) => delegates === undefined);
  const plain = merged(leasing.filter(({ own }) => !own));
  const rangeSteps: ImportStep[] = [];
  const planRanges = (home: Given, ranges: (AddressRange & Partial<PlannedPool>)[]): void => {
    for (const range of ranges) {
      const [span, where] = [formatSpan({ ...range, family }), range.place ?? place];
      const words = [
        'range',
        span,
        'create',
        ...settingWords({ ...home, ...plan.accept(rangeClass, where, range.own ?? {}) }),
      ];
      rangeSteps.push({ place: where, words, makes: rangeClass.title });
    }
  };
  noteAddedRoute(plan, place, settings);
  const leasesToo = (other: ForeignSubnet): boolean =>
    other.link === link && other.network !== network && other.pools.length > 0;
  if (link && primary === name && family === 4 && site.subnets.some(leasesToo))
    plan.leaveOut(
      place,
      'the order of the ranges in a shared network',
      'A new client gets an address in the subnet of its relay or interface while there is one, and only then in the others',
    );
  if (family === 6 && Number(settings.values.get('rebinding-time')) >= Number(settings.values.get('lease-time')))
    plan.leaveOut(place, `T1 and T2 of ${name}`, 'T2 is not before the end of the lease, so the usual times are sent');
  if (family === 4) {
    const given = {
      subnet: name,
      ranges: plain.map(formatRange).join(','),
      'primary-subnet': primary === name ? undefined : primary,
      ...shared,
    };
    const scope = plan.createNamed(scopeClass, name, plan.accept(scopeClass, place, given), place);
    planRanges(
      { scope },
      leasing.filter(({ own }) => own),
    );
    return rangeSteps;
  }
  const isLinked = link !== undefined || leasing.length < pools.length;
  const planPrefix = (address: string, own: Partial<Given>): Given => {
    const given = { address, link: isLinked ? primary : undefined, interface: subnet.interface, ...shared, ...own };
    return { prefix: plan.createNamed(prefixClass, address, plan.accept(prefixClass, place, given), place) };
  };
  const ranges = [...plain, ...leasing.filter(({ own }) => own)];
  const blocks = ranges.length === 1 ? plain.flatMap(blocksOf) : [];
  // With no range, a prefix would lease every address.
  if (ranges.length === 0) planPrefix(name, { 'dhcp-type': 'stateless' });
  else if (blocks.length === 1) planPrefix(name, { range: formatNetwork(blocks[0]) });
  else planRanges(planPrefix(name, {}), ranges);
  for (const pool of pools.filter((each) => !leasing.includes(each))) {
    const home = planPrefix(formatNetwork(blocksOf(pool)[0]), {
      'dhcp-type': 'prefix-delegation',
      'default-prefix-length': String(pool.delegates),
    });
    if (pool.own) planRanges(home, [pool]);
  }
  return rangeSteps;
}

/** `own` holds the attributes of a pool that needs a range object. */
type PlannedPool = Pool & { own?: Given };

function poolsOf(plan: ImportPlan, site: DhcpSite, subnet: ForeignSubnet, classes: ClassPlanner): PlannedPool[] {
  const {
    network: { family },
    clientSettings: outer,
  } = subnet;
  const planned: PlannedPool[] = [];
  for (const pool of subnet.pools) {
    const settings = pool.clientSettings ?? outer;
    const what = `range ${formatSpan({ ...pool, family })}`;
    orLeaveOut(plan.leaveOut, pool.place, what, () => {
      const clients = allOf([pool.clients ?? true, answeredUnder(settings, site, family)]);
      if (clients === false)
        return plan.leaveOut(
          pool.place,
          what,
          'The old server gave it to no client, or only by a test that is left out',
        );
      const differences = Object.entries(attributesOf(settings.values, family, outer.values)).filter(
        ([key]) => key in addressPolicy,
      );
      const own = {
        ...Object.fromEntries(differences),
        ...(clients !== true && classes.restrictionOf(clients, pool.place)),
      };
      const isPlain = Object.keys(own).length === 0 && !classes.hasOwnConditions(pool, outer);
      if (!isPlain && planned.some((other) => other.own && overlap(other, pool)))
        throw new UserError('It overlaps another range that has settings of its own');
      if ('options' in own) noteAddedRoute(plan, pool.place, settings);
      planned.push({ ...pool, own: isPlain ? undefined : own });
    });
  }
  return planned;
}

/** The clients that were not ignored. */
function answeredUnder({ values, conditional }: ClientSettings, { hosts }: DhcpSite, family: Family): Condition {
  let answered: Condition = values.get('action') !== 'exclude';
  for (const { when, values: own } of conditional.filter((each) => each.values.has('action')))
    answered = own.get('action') === 'exclude' ? allOf([answered, not(when)]) : anyOf([answered, when]);
  if (answered === true) return true;
  const exceptions = hosts.filter(
    (host) => host.addresses.length === 0 && host.clientSettings?.values.get('action') === 'none',
  );
  return anyOf([answered, ...exceptions.map((host) => isHost(host, family))]);
}

function merged(ranges: AddressRange[]): AddressRange[] {
  const result: AddressRange[] = [];
  for (const { first, last } of ranges.toSorted((one, other) => (one.first < other.first ? -1 : 1))) {
    const previous = result.at(-1);
    if (!previous || first > previous.last + 1n) result.push({ first, last });
    else if (last > previous.last) previous.last = last;
  }
  return result;
}

/** The aligned blocks that make up a run of IPv6 addresses. */
function blocksOf({ first, last }: AddressRange): Network[] {
  const blocks: Network[] = [];
  for (let start = first; start <= last; start = blocks.at(-1)!.last + 1n) {
    let bits = 0n;
    while (start % (2n << bits) === 0n && start + (2n << bits) - 1n <= last) bits++;
    blocks.push({ family: 6, first: start, last: start + (1n << bits) - 1n, prefixLength: 128 - Number(bits) });
  }
  return blocks;
}
