import { addressFromBigInt, formatNetwork, isLoopback, type Network } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { settingWords } from '../../command/setting-words.ts';
import { type UpdateConfig, updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { type AddressRange, formatLifetime, formatRange } from '../../config/classes/dhcp-values.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { DEFAULT_POLICY, policyClass } from '../../config/classes/policy.ts';
import { prefixClass } from '../../config/classes/prefix.ts';
import { scopeClass } from '../../config/classes/scope.ts';
import type { Given } from '../../config/object-class.ts';
import type { Profile } from '../../dhcp/profiles.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';
import { asSentence, type Choices, choicesOfSubnet, interfacesOf, type SetupField } from '../answers.ts';
import type { ExistingConfig } from '../existing.ts';
import type { Machine } from '../machine.ts';
import type { MoreSubnet } from '../more-subnets.ts';
import { SAMPLE } from '../sample/objects.ts';
import { extended, ifDifferent, PlanBuilder, type Settings } from './plan-builder.ts';

type DhcpChoices = Choices & Required<Pick<Choices, 'dhcp'>>;

/** Where a subnet's settings go: into the default policy, nowhere since it has them from there, or into its own. */
type Holder = 'default' | 'inherited' | 'own';

interface SubnetPlan {
  name: string;
  holder: Holder;
  updateConfig: string;
}

/** The scopes and prefixes, what their clients are told, where their names go, and last of all the interfaces. */
export function planDhcp(draft: PlanBuilder, choices: DhcpChoices, existing: ExistingConfig, machine: Machine): void {
  const { config } = existing;
  const scope = existing.scopesOf(choices.subnet).at(0);
  const updateConfig = planUpdateConfig(draft, choices, existing, existing.profileOf(scope));
  const taken = [...config.all(scopeClass), ...config.all(prefixClass)].map(({ name }) => name);
  // The first network sets the default policy, for later ones to inherit. After that it is no longer set-up's to change.
  const isFirst = !scope && taken.every((name) => name === SAMPLE.name);
  const name = scope?.name ?? freeName('lan', taken);
  planScope(draft, choices, existing, { name, updateConfig, holder: isFirst ? 'default' : 'own' });

  for (const more of choices.moreSubnets) {
    const isV6 = more.network.family === 6;
    const present = isV6 ? existing.prefixOf(more.network) : existing.scopesOf(more.network).at(0);
    const plan: SubnetPlan = {
      name: present?.name ?? freeName(isV6 ? 'lan6' : 'lan', taken),
      updateConfig,
      holder: isFirst ? 'inherited' : 'own',
    };
    const part = new PlanBuilder();
    if (isV6) planPrefix(part, choices, more, existing, plan, more.local?.address ?? ipv6ResolverOf(choices, machine));
    else planScope(part, choicesOfSubnet(choices, more), existing, plan, choices.address);
    draft.append('more-subnets', part);
  }

  planPing(draft, name, choices, existing, machine);
  if (choices.dhcp.confirmed)
    draft.set('interface', ['dhcp'], {
      interfaces: extended(config.settings(dhcpClass).interfaces ?? [], interfacesOf(choices)),
    });
}

/** The address at which IPv6 clients behind a relay can ask this computer's DNS server. */
export function ipv6ResolverOf(choices: Choices, { ipv6 }: Machine): string | undefined {
  const isWanted = choices.moreSubnets.some(({ network, local }) => network.family === 6 && !local);
  return isWanted ? ipv6.find((each) => each.interface === choices.interface)?.address : undefined;
}

/** `firstAddress` is this computer's address in the first subnet, which an inherited policy has as the DNS server. */
function planScope(
  draft: PlanBuilder,
  choices: DhcpChoices,
  existing: ExistingConfig,
  plan: SubnetPlan,
  firstAddress?: string,
): void {
  const { dhcp, domain, subnet, outsideDns } = choices;
  const { name, holder } = plan;
  const scope = existing.scopesOf(subnet).at(0);
  const defaultPolicy = existing.config.get(policyClass, DEFAULT_POLICY)!;
  if (!scope) draft.add('subnet', 'scope', name, 'create', formatNetwork(subnet));
  planRange(draft, name, choices, existing);

  const own = ['scope-policy', name];
  const subject = holder === 'default' ? ['policy', DEFAULT_POLICY] : own;
  const profile = existing.profileOf(scope);
  if (holder !== 'inherited')
    draft.set(
      'lease-time',
      subject,
      policyChanges(choices, plan, profile, (holder === 'default' ? defaultPolicy : scope)?.given),
    );

  const given = scope ? profile.options : new Map(defaultPolicy.values.options?.map((each) => [each.code, each]));
  const offer = (field: SetupField, where: string[], option: string, code: number, value: string): void => {
    if (!given.get(code)?.text.split(/,\s*/).includes(value)) draft.add(field, ...where, 'setOption', option, value);
  };
  if (holder !== 'inherited' || (!outsideDns && choices.address !== firstAddress))
    offer(
      outsideDns ? 'dns-server' : 'address',
      subject,
      'domain-name-servers',
      Option4.NAME_SERVERS,
      outsideDns?.address ?? choices.address,
    );
  if (holder !== 'inherited') offer('domain', subject, 'domain-name', Option4.DOMAIN_NAME, bareName(domain));

  const routers = given.get(Option4.ROUTERS)?.text;
  const devices = firstAddress ? `devices in ${formatNetwork(subnet)}` : 'devices';
  if (dhcp.router) offer('router', own, 'routers', Option4.ROUTERS, dhcp.router);
  else if (routers)
    draft.note(
      'router',
      asSentence(`${devices} are still given the router ${routers}. Edit the scope or its policy to take it away.`),
    );
  else draft.note('router', `With no router, ${devices} reach only their own network.`);
}

/** A prefix that exists keeps its options. */
function planPrefix(
  draft: PlanBuilder,
  choices: DhcpChoices,
  { network }: MoreSubnet,
  existing: ExistingConfig,
  plan: SubnetPlan,
  resolver: string | undefined,
): void {
  const prefix = existing.prefixOf(network);
  const servers = choices.dns && resolver ? [`dns-servers=${resolver}`] : [];
  const options = [...servers, `domain-search=${bareName(choices.domain)}`].join('; ');
  if (!prefix) draft.add('subnet', 'prefix', plan.name, 'create', formatNetwork(network), `v6-options=${options}`);
  if (!prefix && servers.length === 0)
    draft.note('subnet', `Devices in ${formatNetwork(network)} are given no IPv6 DNS server, so they ask over IPv4.`);
  if (plan.holder === 'own')
    draft.set(
      'lease-time',
      ['prefix-policy', plan.name],
      policyChanges(choices, plan, existing.profileOf(prefix), prefix?.given),
    );
}

function policyChanges(
  { domain, dhcp }: DhcpChoices,
  { updateConfig }: SubnetPlan,
  profile: Profile,
  own: Given = {},
): Settings {
  const forward = ifDifferent(profile.forward?.name, updateConfig);
  return {
    'dns-update-config': forward,
    'forward-dnsupdate': 'forward-dnsupdate' in own ? forward : undefined,
    'forward-zone-name':
      profile.zone?.from.startsWith('dhcp-dns-update') === false ? ifDifferent(profile.zone.value, domain) : undefined,
    'allow-client-a-record-update': profile.allowsClientUpdate ? 'false' : undefined,
    'lease-time': profile.leaseSeconds === dhcp.leaseSeconds ? undefined : formatLifetime(dhcp.leaseSeconds),
  };
}

/** Keeps an address that some device was given by hand from being offered. An operator's own setting stands. */
function planPing(
  draft: PlanBuilder,
  scope: string,
  choices: DhcpChoices,
  existing: ExistingConfig,
  { canPing }: Machine,
): void {
  const { config } = existing;
  const isOnLoopback = ({ first }: Network): boolean => isLoopback(addressFromBigInt(first, 4));
  const decided = [config.require(dhcpClass, 'dhcp'), config.get(scopeClass, scope)];
  if (isOnLoopback(choices.subnet) || decided.some((object) => object?.given['ping-clients'] !== undefined)) return;
  // Every loopback address answers, so a scope there would have nothing to offer if the whole server pinged.
  const hasLoopbackScope = config.all(scopeClass).some(({ values }) => isOnLoopback(values.subnet));
  // Until DHCP starts, another server's clients may fill the range, and would leave the test client no address.
  const serves = choices.dhcp.confirmed || existing.servesDhcpOn(choices.interface);
  if (canPing && serves)
    draft.add('subnet', ...(hasLoopbackScope ? ['scope', scope] : ['dhcp']), 'enable', 'ping-clients');
  if (!canPing)
    draft.note(
      'first-address',
      'Nameplate may not ping here, so it cannot check that an address is free before it offers it. Keep fixed addresses out of the range. ' +
        'On Linux, install the service, or put Nameplate’s group in net.ipv4.ping_group_range, and run set-up again.',
    );
}

/** Adds the name to those that are taken. */
function freeName(stem: string, taken: string[]): string {
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem}-${number}`;
    if (taken.some((each) => each.toLowerCase() === name)) continue;
    taken.push(name);
    return name;
  }
}

/** Returns its name. One for another domain, server or key is left to whoever else uses it. */
function planUpdateConfig(
  draft: PlanBuilder,
  { domain, key, outsideDns, keytab }: Choices,
  { config }: ExistingConfig,
  profile: Profile,
): string {
  const [signer, signerName] =
    outsideDns && keytab ? (['server-keytab', keytab] as const) : (['server-key', key.name] as const);
  const fits = ({ values }: UpdateConfig): boolean =>
    values[signer] === signerName &&
    values['server-addr'] === outsideDns?.address &&
    (!outsideDns || values['server-port'] === outsideDns.port);
  if (profile.forward && fits(profile.forward) && profile.zone?.value === domain) return profile.forward.name;
  const settings: Settings = {
    'forward-zone-name': domain,
    [signer]: signerName,
    'server-addr': outsideDns?.address,
    'server-port': outsideDns && outsideDns.port !== 53 ? String(outsideDns.port) : undefined,
  };
  for (let number = 1; ; number++) {
    const name = bareName(domain).slice(0, 100) + (number === 1 ? '' : `-${number}`);
    const present = config.get(updateConfigClass, name);
    if (!present) draft.add('domain', 'dhcp-dns-update', name, 'create', ...settingWords(settings));
    if (!present || (fits(present) && present.values['forward-zone-name'] === domain)) return name;
  }
}

/** Taking addresses away would end their leases, so ranges are only added to. */
function planRange(
  draft: PlanBuilder,
  scope: string,
  { subnet, dhcp: { range } }: DhcpChoices,
  existing: ExistingConfig,
): void {
  const present = existing
    .scopesOf(subnet)
    .flatMap(({ values }) => values.ranges ?? [])
    .sort((one, other) => Number(one.first - other.first));
  const add = ({ first, last }: AddressRange): void => {
    if (first <= last)
      draft.add('first-address', 'scope', scope, 'addRange', addressFromBigInt(first, 4), addressFromBigInt(last, 4));
  };
  let next = range.first;
  for (const { first, last } of present.filter((each) => each.last >= range.first && each.first <= range.last)) {
    add({ first: next, last: first - 1n });
    next = last + 1n;
  }
  add({ first: next, last: range.last });
  const kept = present.filter(({ first, last }) => first < range.first || last > range.last);
  if (kept.length > 0)
    draft.note(
      'first-address',
      `The scope ${scope} keeps ${kept.map(formatRange).join(', ')}. Edit the scope to take addresses away.`,
    );
}
