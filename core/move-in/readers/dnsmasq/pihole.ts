import { parse, TomlError } from 'smol-toml';
import { z } from 'zod';
import { type SourceText, type LeaveOut, IMPORT_LIMITS, errorAt } from '../source.ts';
import { type Directive, readDirectives, linesOf } from './directives.ts';

const texts = z.array(z.string()).default([]);
const text = z.string().default('');
const isOn = z.boolean().default(false);

const SETTINGS = z.object({
  dns: z
    .object({
      upstreams: texts,
      hosts: texts,
      cnameRecords: texts,
      revServers: texts,
      hostRecord: text,
      dnssec: isOn,
      port: z.number().default(53),
      domain: z
        .union([z.string(), z.object({ name: z.string().default('lan') }).transform(({ name }) => name)])
        .default('lan'),
      blocking: z.object({ active: z.boolean().default(true) }).prefault({}),
    })
    .prefault({}),
  dhcp: z
    .object({
      active: isOn,
      start: text,
      end: text,
      router: text,
      netmask: text,
      leaseTime: text,
      ipv6: isOn,
      ignoreUnknownClients: isOn,
      hosts: texts,
    })
    .prefault({}),
  misc: z.object({ dnsmasq_lines: texts }).prefault({}),
});

type Settings = z.infer<typeof SETTINGS>;

export function isPiholeFile(content: string): boolean {
  return /^\s*(\[(dns|dhcp)\]|(PIHOLE_(DNS_1|INTERFACE)|DHCP_ACTIVE)=)/m.test(content);
}

/** Pi-hole runs dnsmasq, so its settings are read as the lines that it would write. */
export function readPihole(source: SourceText, leaveOut: LeaveOut): Directive[] {
  const place = { file: source.path };
  const { dns, dhcp, misc } = /^\s*\[/m.test(source.text) ? settingsOfToml(source) : settingsOfVariables(source);
  const lines = [
    'no-resolv',
    `port=${dns.port}`,
    ...(dns.domain ? [`domain=${dns.domain}`, `local=/${dns.domain}/`] : []),
    ...dns.upstreams.map((server) => `server=${server}`),
    ...dns.hosts.map((entry) => `hosts=${entry.replace(/#.*/s, '').trim().split(/\s+/).join()}`),
    ...dns.cnameRecords.map((entry) => `cname=${entry}`),
    ...(dns.hostRecord ? [`host-record=${dns.hostRecord}`] : []),
    ...(dns.dnssec ? ['dnssec'] : []),
    ...dns.revServers
      .map((entry) => entry.split(','))
      .filter(([enabled]) => enabled === 'true')
      .flatMap(([, network, server, domain]) => [
        `rev-server=${network},${server}`,
        ...(domain ? [`server=/${domain}/${server}`] : []),
      ]),
    ...(dhcp.active ? dhcpLines(dhcp) : []),
    ...misc.dnsmasq_lines,
  ];
  if (dns.blocking.active)
    leaveOut(
      place,
      'the blocking of domains',
      'Nameplate has no block lists; keep Pi-hole, and name it in "dns set forwarders="',
    );
  if (dhcp.active && dhcp.ipv6)
    leaveOut(
      place,
      'DHCPv6 and router advertisements',
      'Its prefix comes from an interface; create a prefix with that address',
    );
  return lines
    .flatMap((line) => readDirectives({ path: source.path, text: line }))
    .map((directive) => ({ ...directive, line: undefined }));
}

function dhcpLines({
  start,
  end,
  netmask,
  leaseTime,
  router,
  hosts,
  ignoreUnknownClients,
}: Settings['dhcp']): string[] {
  return [
    `dhcp-range=${[start, end, netmask.replace(/^0\.0\.0\.0$/, ''), leaseTime].filter(Boolean).join()}`,
    ...(router ? [`dhcp-option=option:router,${router}`] : []),
    ...hosts.map((host) => `dhcp-host=${host}`),
    ...(ignoreUnknownClients ? ['dhcp-ignore=tag:!known'] : []),
  ];
}

function settingsOfToml({ path, text: content }: SourceText): Settings {
  try {
    const { data, error } = SETTINGS.safeParse(parse(content, { maxDepth: IMPORT_LIMITS.nesting }));
    if (error) throw errorAt({ file: path }, `${error.issues[0].path.join('.')} has a value of the wrong type`);
    return data;
  } catch (error) {
    // The library's message goes on to quote the file, which holds secrets.
    throw error instanceof TomlError ? errorAt({ file: path, line: error.line }, error.message.split('\n')[0]) : error;
  }
}

/** The setupVars.conf of Pi-hole 5. */
function settingsOfVariables(source: SourceText): Settings {
  const all = new Map(
    Array.from(linesOf(source), ({ text: line }) => [line.split('=')[0], line.replace(/^[^=]*=["']?|["']$/g, '')]),
  );
  const hours = all.get('DHCP_LEASETIME') ?? '24';
  return SETTINGS.parse({
    dns: {
      upstreams: [...all].filter(([name, value]) => name.startsWith('PIHOLE_DNS_') && value).map(([, value]) => value),
      domain: all.get('PIHOLE_DOMAIN'),
      dnssec: all.get('DNSSEC') === 'true',
      revServers: [['', '_CIDR', '_TARGET', '_DOMAIN'].map((end) => all.get(`REV_SERVER${end}`) ?? '').join()],
      blocking: { active: all.get('BLOCKING_ENABLED') !== 'false' },
    },
    dhcp: {
      active: all.get('DHCP_ACTIVE') === 'true',
      start: all.get('DHCP_START'),
      end: all.get('DHCP_END'),
      router: all.get('DHCP_ROUTER'),
      leaseTime: hours === '0' ? 'infinite' : `${hours}h`,
      ipv6: all.get('DHCP_IPv6') === 'true',
    },
  });
}
