import { formatNetwork } from '../base/ip.ts';
import { bareName } from '../base/prose.ts';
import { type Key, keyClass } from '../config/classes/key.ts';
import { SNIPPETS } from '../dns/commands/key-commands.ts';
import { accountSnippets } from './account-snippets.ts';
import { type Choices, subnetsOf } from './answers.ts';
import { FORWARD_TYPES, REVERSE_TYPES, type SetupSnippet } from './conventions.ts';
import { type ExistingConfig, reverseZonesOf } from './existing.ts';

export function snippetsFor(choices: Choices, existing: ExistingConfig): SetupSnippet[] {
  if (choices.keytab) return accountSnippets(choices, existing);
  const key = existing.config.require(keyClass, choices.key.name);
  if (choices.outsideDns) return bindSnippets(choices, key);
  return choices.dhcp ? [] : keaSnippets(choices, key, existing);
}

function bindSnippets(choices: Choices, key: Key): SetupSnippet[] {
  const { domain, policy } = choices;
  const permission = (zone: string, types: string[]): SetupSnippet => ({
    id: 'bind-zone',
    zone: bareName(zone),
    where: `In the block of the zone ${bareName(zone)}`,
    text:
      policy === 'any-record'
        ? `allow-update { key "${key.name}"; };`
        : `update-policy { grant "${key.name}" zonesub ${types.join(' ')}; };`,
  });
  return [
    { id: 'bind-key', where: 'In named.conf, outside any other block', text: SNIPPETS.bind(key) },
    permission(domain, FORWARD_TYPES),
    ...reverseZonesOf(subnetsOf(choices)).map((zone) => permission(zone, REVERSE_TYPES)),
  ];
}

function keaSnippets(choices: Choices, key: Key, existing: ExistingConfig): SetupSnippet[] {
  const { domain, subnet, address } = choices;
  const server = `{ "ip-address": "${address}", "port": ${existing.dnsPort} }`;
  const domains = (side: string, zones: string[]): string => {
    const entries = zones.map(
      (zone) => `  { "name": "${zone}", "key-name": "${key.name}",\n    "dns-servers": [${server}] }`,
    );
    return `"${side}-ddns": { "ddns-domains": [\n${entries.join(',\n')}\n] }`;
  };
  return [
    {
      id: 'kea-ddns',
      where: 'In kea-dhcp-ddns.conf, inside "DhcpDdns", in place of the three entries of the same names',
      text: [
        SNIPPETS.kea(key),
        domains('forward', [domain]),
        domains('reverse', existing.reverseZonesFor(subnetsOf(choices))),
      ].join(',\n'),
    },
    {
      id: 'kea-dhcp4',
      where: 'In kea-dhcp4.conf, at the start of "Dhcp4"',
      text: [
        '"dhcp-ddns": { "enable-updates": true },',
        `"ddns-qualifying-suffix": "${domain}",`,
        // Clients have no key, so Kea must register even those that ask to do it themselves.
        '"ddns-override-client-update": true,',
        '"ddns-replace-client-name": "when-not-present",',
        // This names the leases that Kea already has, and keeps their records from being scavenged.
        '"ddns-update-on-renew": true,',
      ].join('\n'),
    },
    {
      id: 'kea-options',
      where: `In kea-dhcp4.conf, in the "option-data" list of ${formatNetwork(subnet)}${choices.moreSubnets.length > 0 ? ' and of each other subnet' : ''}, so that devices ask this server`,
      text: [
        `{ "name": "domain-name-servers", "data": "${address}" },`,
        `{ "name": "domain-name", "data": "${bareName(domain)}" }`,
      ].join('\n'),
    },
  ];
}
