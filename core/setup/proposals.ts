import { formatDuration } from '../base/duration.ts';
import { addressFromBigInt, formatNetwork, isAddress, networkContains, networkOf } from '../base/ip.ts';
import { bareName } from '../base/prose.ts';
import { aclClass } from '../config/classes/acl.ts';
import { formatLifetime } from '../config/classes/dhcp-values.ts';
import { dnsClass } from '../config/classes/dns.ts';
import { keyClass } from '../config/classes/key.ts';
import { type Scope, scopeClass } from '../config/classes/scope.ts';
import { updatePolicyClass } from '../config/classes/update-policy.ts';
import { zoneClass } from '../config/classes/zone.ts';
import { formatElement, type MatchElement } from '../config/match-list.ts';
import { machineNamesOf } from '../config/principals.ts';
import { domainName, endpoint, network, type ValueType } from '../config/value-types.ts';
import type { Profile } from '../dhcp/profiles.ts';
import { Option4 } from '../wire/dhcp/v4.ts';
import { labelsOf, type Name } from '../wire/dns/names.ts';
import { RRType } from '../wire/dns/types.ts';
import { type Answers, type ByField, FIELDS, POLICIES, type Start } from './answers.ts';
import { CONTROLLERS, serviceZonesOf, MEMBERS } from './conventions.ts';
import type { ExistingConfig } from './existing.ts';
import type { LocalNetwork, Machine } from './machine.ts';
import { freeRange, usualRouter } from './more-subnets.ts';
import { SAMPLE } from './sample/objects.ts';

/** ICANN keeps `internal` for private networks, so it hides no public name. */
const DEFAULT_DOMAIN = 'office.internal';

type Fill = (proposed: ByField) => void;

/**
 * Fills in what has not been answered: from the configuration where it says, else from the computer. Later proposals
 * follow from earlier answers, so the order matters.
 */
export function propose(typed: ByField, machine: Machine, existing: ExistingConfig): Answers {
  const answers = { ...typed } as Answers;
  const fill: Fill = (proposed) => {
    for (const field of FIELDS) if (field in proposed) answers[field] ??= proposed[field] ?? '';
  };
  const attachment = attachmentFor(typed, machine, existing);
  fill({ interface: attachment?.interface, address: attachment?.address });
  const home = attachment && homeScopeOf(attachment, machine, existing)?.values.subnet;
  fill({ subnet: attachment && formatNetwork(home ?? networkOf(attachment.address, attachment.prefixLength)) });

  const subnet = valueOf(network(4), answers.subnet);
  const scope = subnet && existing.scopesOf(subnet).at(0);
  const profile = existing.profileOf(scope);
  fill({ domain: bareName(profile.zone?.value ?? zoneMadeEarlier(existing) ?? DEFAULT_DOMAIN) });
  const domain = valueOf(domainName, answers.domain) ?? `${DEFAULT_DOMAIN}.`;
  fill({ start: startOf(existing, domain, scope, profile) });
  fill(windowsAnswers(existing, domain));
  fill(dnsAnswers(answers, machine, existing, domain));
  fillAccess(fill, answers, existing, domain, profile);

  const isRelayed = subnet && attachment && !networkContains(subnet, attachment.address);
  const outside = profile.forward?.values;
  const server = outside?.['server-addr'];
  fill({
    'dns-server': server && endpoint(53).format({ address: server, port: outside['server-port'] }),
    router: scope
      ? profile.options.get(Option4.ROUTERS)?.text.split(',')[0]
      : isRelayed
        ? usualRouter(subnet)
        : attachment?.gateway,
    'more-subnets': '',
    'secure-updates': String(existing.zone(domain)?.['update-policy-list']?.includes(MEMBERS) ?? false),
    keytab:
      (answers.start === 'active-directory' ? outside?.['server-keytab'] : existing.config.settings(dnsClass).keytab) ??
      'active-directory',
    'lease-time': formatLifetime(profile.leaseSeconds),
    'start-dhcp': 'false',
  });
  const fixed = [answers.address, answers.router, answers.controllers, answers['dns-server']].join().split(/[,:#\s]+/);
  const range = scope?.values.ranges?.at(0) ?? (subnet && freeRange(subnet, answers.address, fixed.filter(isAddress)));
  fill({
    'first-address': range && addressFromBigInt(range.first, 4),
    'last-address': range && addressFromBigInt(range.last, 4),
  });
  return answers;
}

function valueOf<Value>(type: ValueType<Value>, text: string): Value | undefined {
  return type.schema.safeParse(text.trim()).data;
}

function attachmentFor(
  typed: ByField,
  machine: Machine,
  existing: ExistingConfig,
): Machine['attachments'][0] | undefined {
  const fitting = machine.attachments.filter(
    (each) =>
      (typed.interface === undefined ? !each.loopback : each.interface === typed.interface) &&
      each.address === (typed.address ?? each.address),
  );
  return (
    fitting.find((each) => existing.servesDhcpOn(each.interface)) ??
    fitting.find((each) => existing.answersOn(each.address)) ??
    fitting.at(0)
  );
}

/** The scope of the computer's own subnet, or on an interface that serves only relays, the first of theirs. */
function homeScopeOf(attachment: LocalNetwork, { addresses }: Machine, existing: ExistingConfig): Scope | undefined {
  const isRelayed = ({ name, values }: Scope): boolean =>
    name !== SAMPLE.name && !addresses.some((address) => networkContains(values.subnet, address));
  const relayed = existing.servesDhcpOn(attachment.interface)
    ? existing.config.all(scopeClass).find(isRelayed)
    : undefined;
  return existing.scopeHolding(attachment.address) ?? relayed;
}

function zoneMadeEarlier({ config }: ExistingConfig): Name | undefined {
  return config
    .all(zoneClass)
    .filter(({ name }) => !name.endsWith('.in-addr.arpa.'))
    .find(({ values }) => POLICIES.some((policy) => values['update-policy-list']?.includes(policy)))?.name;
}

function startOf(existing: ExistingConfig, domain: Name, scope: Scope | undefined, profile: Profile): Start {
  if (profile.forward?.values['server-keytab']) return 'active-directory';
  if (profile.forward?.values['server-addr']) return 'dns-elsewhere';
  const policies = existing.zone(domain)?.['update-policy-list'] ?? [];
  if (policies.includes(CONTROLLERS)) return existing.zone(`_msdcs.${domain}`) ? 'windows-shared' : 'windows-subdomain';
  return !scope && POLICIES.some((policy) => policies.includes(policy)) ? 'dhcp-elsewhere' : 'office';
}

function listOf(elements: MatchElement[] = []): string {
  return elements.map(formatElement).join(', ');
}

function windowsAnswers(existing: ExistingConfig, domain: Name): ByField {
  const listed = existing.config.get(aclClass, CONTROLLERS)?.values['match-list'] ?? [];
  const controllers = listed.map(formatElement).filter(isAddress);
  const granted = existing.config
    .get(updatePolicyClass, CONTROLLERS)
    ?.values.rules.findLast(
      ({ keyword, value }) => keyword === 'subdomain' && /^[^_]/.test(value) && value.endsWith(`.${domain}`),
    );
  const accounts = listed.flatMap((element) =>
    element.kind === 'principal' ? machineNamesOf(element.pattern, []) : [],
  );
  const names = accounts.length > 0 ? accounts : controllers.flatMap((address) => existing.nameOf(address) ?? []);
  return {
    controllers: (controllers.length > 0
      ? controllers
      : accounts.flatMap((name) => existing.recordsAt(name, RRType.A).slice(0, 1))
    ).join(', '),
    'controller-names': names.map((name) => labelsOf(name)[0]).join(', '),
    'windows-domain': bareName(granted?.value ?? `ad.${domain}`),
  };
}

function dnsAnswers({ start, address }: Answers, machine: Machine, existing: ExistingConfig, domain: Name): ByField {
  const server = existing.config.settings(dnsClass);
  // A server that already answers on this network with no forwarders is taken to want none.
  const isInService = existing.answersOn(address) && existing.zone(domain) !== undefined;
  const forwarders = server.forwarders?.map(({ text }) => text);
  const ageing = existing.zone(start === 'windows-shared' ? serviceZonesOf(domain)[0] : domain);
  const notified = existing.zone(domain)?.['notify-list'] ?? [];
  return {
    forwarders: (forwarders ?? (isInService ? [] : machine.resolvers)).join(', '),
    secondaries: notified.flatMap(({ address: secondary, port }) => (port === 53 ? [secondary] : [])).join(', '),
    scavenge: String(ageing?.['scvg-enabled'] ?? start.startsWith('windows')),
    'no-refresh': formatDuration((ageing ?? server)['scvg-no-refresh-interval']),
    refresh: formatDuration((ageing ?? server)['scvg-refresh-interval']),
  };
}

function fillAccess(fill: Fill, answers: Answers, existing: ExistingConfig, domain: Name, profile: Profile): void {
  const { config } = existing;
  const inForce = POLICIES.find((each) => existing.zone(domain)?.['update-policy-list']?.includes(each));
  const granted = inForce && config.get(updatePolicyClass, inForce)?.values.rules.at(-1)?.who.at(0);
  fill({ policy: inForce ?? 'device-records', acl: granted?.kind === 'acl' ? granted.name : 'dhcp-servers' });
  const members = config.get(aclClass, answers.acl.trim())?.values['match-list'] ?? [];
  const listedKey = members.flatMap((element) => (element.kind === 'key' && !element.negated ? [element.name] : []));
  fill({ key: bareName(profile.forward?.values['server-key'] ?? listedKey.at(-1) ?? 'dhcp-key'), secret: '' });
  const key = valueOf(domainName, answers.key) ?? '';
  fill({
    algorithm: config.get(keyClass, key)?.values.algorithm ?? 'hmac-sha256',
    'also-update': listOf(members.filter((element) => element.kind !== 'key' || element.name !== key)),
  });
}
