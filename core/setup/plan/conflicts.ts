import { addressFromBigInt, addressToBigInt, formatNetwork, type Network, networkContains } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { count } from '../../base/text.ts';
import { aclClass } from '../../config/classes/acl.ts';
import { keyClass } from '../../config/classes/key.ts';
import { hostsOf, overlap } from '../../config/classes/scope.ts';
import { ADDRESS_LIKE, RESERVED_ACLS } from '../../config/match-list.ts';
import { isLinkLocal } from '../../net/local-networks.ts';
import { isSubdomain } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { type Choices, choicesOfSubnet, interfacesOf, type SetupField, subnetsOf } from '../answers.ts';
import { CONTROLLERS } from '../conventions.ts';
import type { ExistingConfig } from '../existing.ts';
import type { Machine } from '../machine.ts';
import { SAMPLE } from '../sample/objects.ts';

type Problem = [SetupField, string];

const WIDEST_SUBNET = 8;
const SMALLEST_SUBNET = 30;
const SHORTEST_PREFIX = 48;
const LONGEST_PREFIX = 120;

/** What is wrong with answers that are each well formed. */
export function* conflictsOf(
  choices: Choices,
  existing: ExistingConfig,
  machine: Machine,
): Generator<Problem, void, void> {
  yield* networkConflicts(choices, machine);
  yield* rangeConflicts(choices);
  yield* moreSubnetConflicts(choices, machine);
  yield* nameConflicts(choices, existing);
  yield* accessConflicts(choices, existing);
  for (const { address, port } of choices.dns?.forwarders ?? []) {
    if (address !== undefined && machine.addresses.includes(address) && port === existing.dnsPort)
      yield [
        'forwarders',
        `${address} is this computer, which would be asking itself. Give your router or your provider’s resolver.`,
      ];
  }
  const listening = interfacesOf(choices).find(
    (name) => existing.servesDhcpOn(name) && wouldAddSubnetOn(name, choices, existing),
  );
  if (listening && choices.dhcp?.confirmed === false)
    yield [
      'start-dhcp',
      `DHCP already listens on ${listening}, so it would serve this subnet at once. Confirm that it may.`,
    ];
}

/** Whether devices that get no lease from this computer now could get one afterwards. */
export function startsServing(choices: Choices, existing: ExistingConfig): boolean {
  return (
    choices.dhcp !== undefined &&
    interfacesOf(choices).some((name) => !existing.servesDhcpOn(name) || wouldAddSubnetOn(name, choices, existing))
  );
}

function wouldAddSubnetOn(name: string, choices: Choices, existing: ExistingConfig): boolean {
  const isNew = (network: Network): boolean =>
    network.family === 6
      ? !existing.prefixOf(network)
      : !existing.scopesOf(network).some(({ values }) => values.ranges?.length);
  const more = choices.moreSubnets.filter(({ local }) => (local?.interface ?? choices.interface) === name);
  return (name === choices.interface && isNew(choices.subnet)) || more.some(({ network }) => isNew(network));
}

function* moreSubnetConflicts(choices: Choices, machine: Machine): Generator<Problem, void, void> {
  for (const [index, more] of choices.moreSubnets.entries()) {
    const { network, range } = more;
    const problem = (text: string): Problem => ['more-subnets', `${formatNetwork(network)}: ${text}`];
    const earlier = subnetsOf(choices)
      .slice(0, index + 1)
      .find((other) => other.family === network.family && overlap(other, network));
    if (earlier) yield problem(`It overlaps ${formatNetwork(earlier)}.`);
    if (network.first >= addressToBigInt(network.family === 4 ? '224.0.0.0' : 'ff00::'))
      yield problem('Those addresses are multicast or reserved, and cannot be leased.');
    if (network.family === 6) {
      if (
        network.prefixLength < SHORTEST_PREFIX ||
        network.prefixLength > LONGEST_PREFIX ||
        isLinkLocal(addressFromBigInt(network.first, 6))
      )
        yield problem(
          `Give the prefix of one link, from /${SHORTEST_PREFIX} to /${LONGEST_PREFIX}, and not a link-local one.`,
        );
    } else if (!range) yield problem('It has no address to spare.');
    else {
      const own = choicesOfSubnet(choices, more);
      for (const [, text] of [...networkConflicts(own, machine), ...rangeConflicts(own)]) yield problem(text);
    }
  }
}

function* networkConflicts(
  { interface: name, address, subnet, dhcp }: Choices,
  machine: Machine,
): Generator<Problem, void, void> {
  const own = machine.attachments.filter((each) => each.interface === name).map((each) => each.address);
  if (own.length === 0) {
    const others = [...new Set(machine.attachments.map((each) => each.interface))].join(', ');
    yield ['interface', `This computer has no interface ${name} with an IPv4 address. It has ${others}.`];
  } else if (!own.includes(address)) yield ['address', `${name} does not have ${address}. It has ${own.join(', ')}.`];
  if (subnet.prefixLength < WIDEST_SUBNET || subnet.prefixLength > SMALLEST_SUBNET)
    yield ['subnet', `Give a subnet from /${WIDEST_SUBNET} to /${SMALLEST_SUBNET}.`];
  if (dhcp?.router && !networkContains(subnet, dhcp.router))
    yield ['router', `Devices cannot reach ${dhcp.router}, which is outside ${formatNetwork(subnet)}.`];
}

function* rangeConflicts({ subnet, address, dhcp, windows, outsideDns }: Choices): Generator<Problem, void, void> {
  if (!dhcp) return;
  const { first, last } = dhcp.range;
  const hosts = hostsOf(subnet);
  const outside = `Choose an address from ${addressFromBigInt(hosts.first, 4)} to ${addressFromBigInt(hosts.last, 4)}.`;
  if (first < hosts.first || first > hosts.last) return yield ['first-address', outside];
  if (last < hosts.first || last > hosts.last) return yield ['last-address', outside];
  if (last < first) yield ['last-address', 'The last address comes before the first.'];
  const fixed: [string | undefined, string][] = [
    [address, 'this computer'],
    [dhcp.router, 'the router'],
    [outsideDns?.address, 'the DNS server'],
    ...(windows?.controllers ?? []).map((each): [string, string] => [each, 'a domain controller']),
  ];
  for (const [held, holder] of fixed) {
    const value = held === undefined ? -1n : addressToBigInt(held);
    if (value >= first && value <= last)
      yield [
        value - first < last - value ? 'first-address' : 'last-address',
        `The range takes in ${held}, which is ${holder}. Move it to one side.`,
      ];
  }
}

function* nameConflicts(
  { start, domain, dns, windows, outsideDns }: Choices,
  existing: ExistingConfig,
): Generator<Problem, void, void> {
  if (isSubdomain(domain, SAMPLE.zone)) yield ['domain', `${bareName(SAMPLE.zone)} is kept for the sample network.`];
  if (/\.(in-addr|ip6)\.arpa\.$/.test(domain))
    yield ['domain', 'That is a reverse zone. Set-up works those out from the subnet.'];
  if (dns && existing.wouldHideRecords(domain)) {
    const above = bareName(existing.enclosingZone(domain)!);
    yield [
      'domain',
      `The zone ${above} has records there, which a new zone would hide. Use ${above}, or another name.`,
    ];
  }
  if (outsideDns?.address.includes(':'))
    yield ['dns-server', 'Give its IPv4 address, which is what DHCP hands to devices.'];
  if (!windows) return;
  // With Kerberos they are known by name, and register their own addresses.
  const needsAddresses = start === 'windows-shared' || windows.names.length === 0;
  if (needsAddresses && windows.controllers.length === 0)
    yield ['controllers', 'Give the address of each domain controller.'];
  if (start === 'windows-subdomain') {
    if (windows.domain === domain || !isSubdomain(windows.domain, domain))
      yield ['windows-domain', `In this layout it lies below the domain, as in ad.${bareName(domain)}.`];
  }
  if (start === 'windows-shared' && windows.names.length !== windows.controllers.length) {
    yield [
      'controller-names',
      `Give ${count(windows.controllers.length, 'name')}, one for each address, in the same order.`,
    ];
  }
  for (const [index, name] of needsAddresses ? windows.names.entries() : []) {
    const held = existing.recordsAt(`${name}.${domain}`, RRType.A);
    if (held.length > 0 && !held.includes(windows.controllers[index]))
      yield [
        'controller-names',
        `${name}.${bareName(domain)} already stands for ${held.join(', ')}. Correct the name, or edit its record.`,
      ];
  }
}

function* accessConflicts({ key, dns }: Choices, { config }: ExistingConfig): Generator<Problem, void, void> {
  if (key.name === SAMPLE.key) yield ['key', `${bareName(SAMPLE.key)} is kept for the sample network.`];
  const present = config.get(keyClass, key.name)?.values;
  if (present && key.secret && !present.secret.equals(key.secret))
    yield [
      'secret',
      `The key ${bareName(key.name)} exists with another secret, which set-up keeps. Give this key another name.`,
    ];
  if (present && present.algorithm !== key.algorithm)
    yield [
      'algorithm',
      `The key ${bareName(key.name)} exists and uses ${present.algorithm}. Give this key another name.`,
    ];
  if (!dns) return;
  if ([...RESERVED_ACLS, 'key', CONTROLLERS].includes(dns.acl.toLowerCase()) || ADDRESS_LIKE.test(dns.acl))
    yield ['acl', `${dns.acl} has a meaning of its own. Choose another name.`];
  for (const element of dns.alsoUpdate) {
    if (element.kind === 'acl' && !config.get(aclClass, element.name))
      yield [
        'also-update',
        `${element.name} is not an address or the name of an ACL. For a key, write "key ${element.name}".`,
      ];
  }
}
