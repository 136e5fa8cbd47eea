import { UserError } from '../../base/errors.ts';
import { isDnsmasqLeaseFile } from './dnsmasq/leases.ts';
import { isPiholeFile } from './dnsmasq/pihole.ts';
import { isHostsFile } from './dnsmasq/site.ts';
import { isLeaseFile } from './kea/leases.ts';
import { type SourceText, errorAt } from './source.ts';
import { rootNameOf } from './xml.ts';

export type SourceKind = 'bind' | 'dhcpd' | 'kea' | 'dnsmasq' | 'pfsense' | 'windows' | 'reservations';

/** A file that goes with a configuration, and says nothing by itself of whose it is. */
type FileKind = SourceKind | 'leases' | 'hosts';

const XML_ROOTS: Record<string, SourceKind | undefined> = {
  pfsense: 'pfsense',
  opnsense: 'pfsense',
  dhcpserver: 'windows',
};
const SAMPLE_CHARACTERS = 2 ** 20;

const PATTERNS: [FileKind, RegExp][] = [
  ['kea', /^\s*\{/],
  ['leases', /^[ \t]*(lease [\d.]+\s*\{|ia-(na|pd) |authoring-byte-order |server-duid "|host \S+\s*\{\s*dynamic;)/m],
  [
    'bind',
    /(^|[;{}])[ \t]*(options\s*\{|type[ \t]+(master|primary|slave|secondary|hint|forward)\s*;|(view|acl)[ \t]+\S+\s*\{)/m,
  ],
  [
    'dhcpd',
    /(^|[;{}])[ \t]*((subnet6?|shared-network|host|ddns-update-style|default-lease-time|option)[ \t]+[^\s=]|authoritative\s*;)/m,
  ],
  ['dhcpd', /^[ \t]*include[ \t]+"[^"\n]*dhcp/m],
  ['bind', /^[ \t]*((zone|key)[ \t]+[^\s=]|include[ \t]+")/m],
  [
    'dnsmasq',
    /^[ \t]*((dhcp-[a-z-]+|server|interface|domain|address|local|port|conf-(file|dir)|listen-address|host-record|cname)[ \t]*=|(domain-needed|bogus-priv|no-resolv)\b)/m,
  ],
];

function kindOf({ text }: SourceText): FileKind | undefined {
  const root = rootNameOf(text);
  if (root !== undefined && !/^\s*<\?include/.test(text)) return XML_ROOTS[root];
  const sample = text
    .slice(0, SAMPLE_CHARACTERS)
    .replace(/^[ \t]*(#|\/\/).*/gm, '')
    .replace(/(?<=^|\s)\/\*[^]*?(\*\/|$)/g, '');
  if (isLeaseFile(text) || isDnsmasqLeaseFile(sample) || sample.trim() === '') return 'leases';
  if (isPiholeFile(sample)) return 'dnsmasq';
  const kind =
    PATTERNS.find(([, pattern]) => pattern.test(sample))?.[0] ??
    (isHostsFile(sample) && !/[,;]/.test(sample) ? 'hosts' : undefined);
  return kind ?? (/\d\.\d+\.\d+\.\d/.test(sample) && /[,;\t|]/.test(sample) ? 'reservations' : undefined);
}

/** Works out whose files these are. The main configuration comes first in `sources`. */
export function detectSource(given: SourceText[]): { kind: SourceKind; sources: SourceText[] } {
  const kinds = given.map(kindOf);
  const found = new Set(kinds.filter((kind) => kind !== undefined && kind !== 'leases' && kind !== 'hosts'));
  // dnsmasq's files of hosts and of options look like tables.
  if (found.has('dnsmasq')) found.delete('reservations');
  const [kind, other] = [...found] as (SourceKind | undefined)[];
  if (!kind)
    throw errorAt(
      { file: given[0].path },
      'It is not a configuration of BIND, dhcpd, Kea, dnsmasq, Pi-hole, pfSense, OPNsense or Windows, nor a table of reservations',
    );
  const main = given[kinds.indexOf(kind)];
  if (other)
    throw new UserError(
      `${main.path} is for "import ${kind}", but ${given[kinds.indexOf(other)].path} is for "import ${other}"; import one server at a time`,
    );
  const rest = given.filter((source) => source !== main);
  if (kind === 'kea' || kind === 'dnsmasq') return { kind, sources: given };
  const takesLeases = kind === 'dhcpd' || kind === 'pfsense';
  const leases = takesLeases ? rest.filter((source) => kinds[given.indexOf(source)] === 'leases').slice(0, 1) : [];
  const spare = rest.find((source) => !leases.includes(source));
  if (spare)
    throw errorAt(
      { file: spare.path },
      `"import ${kind}" takes no such file beside ${main.path}; the files that it names are read by themselves`,
    );
  return { kind, sources: [main, ...leases] };
}
