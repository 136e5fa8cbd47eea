import { readFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { startBind } from '../../support/bind.ts';
import { type ClientOptions, dhclient } from '../../support/dhcp-clients.ts';
import { KEY, REVERSE_4, REVERSE_6 } from '../../support/dhcp-lab.ts';
import { dig } from '../../support/dig.ts';
import type { DnsTarget } from '../../support/dns-target.ts';
import { type Host, Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import type { RunningProcess } from '../../support/processes.ts';
import { type Served, serve } from '../../support/serve.ts';
import { type TempDir, tempDir } from '../../support/temp-dir.ts';

type Client = ClientOptions & { family?: 4 | 6 };
/** Starts the old server, and gives its processes and the words after `import`. */
type OldServer = (host: Host, folder: TempDir) => Promise<{ processes: RunningProcess[]; source: string[] }>;

const ZONES = ['example.com', REVERSE_4, REVERSE_6];

beforeEach((context) => needs(context, 'netns', 'named', 'dig', 'dhclient'));

const dhcpd =
  (style: string, family: 4 | 6): OldServer =>
  async (host, folder) => {
    const subnet =
      family === 4
        ? `subnet 198.51.100.0 netmask 255.255.255.0 { range 198.51.100.100 198.51.100.199; }
           update-static-leases on;
           host fixed { option dhcp-client-identifier "fixed"; fixed-address 198.51.100.20; }
           ddns-hostname = pick-first-value(option fqdn.hostname, option host-name, concat("pc-", binary-to-ascii(10, 8, "-", leased-address)));`
        : 'subnet6 2001:db8:1::/64 { range6 2001:db8:1::100 2001:db8:1::1ff; }';
    const conf = folder.write(
      'dhcpd.conf',
      `authoritative; ping-check off; ddns-update-style ${style}; ddns-domainname "example.com.";
       key ${KEY.name} { algorithm ${KEY.algorithm}; secret "${KEY.secret}"; };
       ${ZONES.map((zone) => `zone ${zone}. { primary 127.0.0.1; key ${KEY.name}; }`).join('\n')}
       ${subnet}`,
    );
    const leases = folder.write('dhcpd.leases', '');
    const process = host.start('dhcpd', [`-${family}`, '-d', '--no-pid', '-cf', conf, '-lf', leases, 'eth0']);
    await process.waitForOutput(/Server starting service/);
    return { processes: [process], source: ['dhcpd', conf, leases] };
  };

const kea: OldServer = async (host, folder) => {
  const env = { KEA_PIDFILE_DIR: folder.path, KEA_LOCKFILE_DIR: folder.path, KEA_DHCP_DATA_DIR: folder.path };
  const domains = (names: string[]) => ({
    'ddns-domains': names.map((name) => ({
      name: `${name}.`,
      'key-name': KEY.name,
      'dns-servers': [{ 'ip-address': '127.0.0.1' }],
    })),
  });
  const server = (name: string) => ({
    'interfaces-config': { interfaces: ['eth0'] },
    'lease-database': { type: 'memfile', name: folder.file(name), 'lfc-interval': 0 },
    'dhcp-ddns': { 'enable-updates': true },
    'ddns-qualifying-suffix': 'example.com',
    'ddns-replace-client-name': 'when-not-present',
  });
  const daemons = {
    'kea-dhcp-ddns': {
      DhcpDdns: {
        'tsig-keys': [KEY],
        'forward-ddns': domains(ZONES.slice(0, 1)),
        'reverse-ddns': domains(ZONES.slice(1)),
      },
    },
    'kea-dhcp4': {
      Dhcp4: {
        ...server('4.csv'),
        subnet4: [{ id: 1, subnet: '198.51.100.0/24', pools: [{ pool: '198.51.100.100-198.51.100.199' }] }],
      },
    },
    'kea-dhcp6': {
      Dhcp6: {
        ...server('6.csv'),
        'data-directory': folder.path,
        subnet6: [{ id: 1, subnet: '2001:db8:1::/64', interface: 'eth0', pools: [{ pool: '2001:db8:1::100/120' }] }],
      },
    },
  };
  const started = { processes: [] as RunningProcess[], source: ['kea', folder.file('4.csv'), folder.file('6.csv')] };
  for (const [program, settings] of Object.entries(daemons)) {
    const conf = folder.write(`${program}.conf`, JSON.stringify(settings));
    const process = host.start(program, ['-c', conf], { env });
    await process.waitForOutput(/_STARTED/);
    started.processes.unshift(process);
    started.source.push(conf);
  }
  return started;
};

async function namesIn(dns: DnsTarget, types = /^(A|AAAA|PTR)$/) {
  const zones = await Promise.all(ZONES.map((zone) => dig(dns, zone, 'AXFR')));
  const records = zones.flatMap(({ answer }) => answer).filter(({ type }) => types.test(type));
  return records.map(({ name, type, data }) => `${name} ${type} ${data}`.toLowerCase()).sort();
}

async function settled(nameplate: Served) {
  await expect
    .poll(async () => (await nameplate.run('status')).metrics)
    .toMatchObject({ names_pending: 0, names_failed: 0 });
}

const WITH_ID = 'send dhcp-client-identifier "a-client";';
const NAMELESS_V6: Client = { family: 6, args: ['-D', 'LL'] };
const V6: Client = { ...NAMELESS_V6, fqdn: 'six.example.com.' };
/** dhcpd writes no lease for a fixed address, so its mark has to be worked out. */
const FIXED: Client = { hostName: 'fixed', config: 'send dhcp-client-identifier "fixed";' };
const OF_DHCPD: Client[] = [{ hostName: 'Mixed-Case' }, { hostName: 'with-id', config: WITH_ID }, {}];
const OF_KEA: Client[] = [
  { hostName: 'Under_Score', config: WITH_ID },
  { fqdn: 'desk.lab.example.com.' },
  {},
  V6,
  NAMELESS_V6,
];

test.for<[string, OldServer, Client[], 'stays' | 'moves']>([
  ['dhcpd with interim marks', dhcpd('interim', 4), [...OF_DHCPD, FIXED], 'stays'],
  ['dhcpd with interim marks', dhcpd('interim', 4), OF_DHCPD, 'moves'],
  ['dhcpd with DHCIDs', dhcpd('standard', 4), OF_DHCPD, 'stays'],
  ['dhcpd for IPv6', dhcpd('standard', 6), [V6], 'stays'],
  ['Kea', kea, OF_KEA, 'stays'],
  ['Kea', kea, OF_KEA, 'moves'],
])(
  'a switch from %s renames nobody, case %#',
  { timeout: 180_000 },
  async ([name, startOld, settings, dnsServer], context) => {
    if (name === 'Kea') needs(context, 'kea-dhcp4', 'kea-dhcp6', 'kea-dhcp-ddns');
    else needs(context, 'dhcpd');
    await using cleanup = new AsyncDisposableStack();
    const folder = cleanup.use(tempDir('old'));
    const lab = cleanup.use(new Lab());
    const server = await lab.host('server');
    const hosts = await Promise.all(settings.map((_, index) => lab.host(`client${index}`)));
    await lab.bridge(
      { host: server, addresses: ['198.51.100.1/24', '2001:db8:1::1/64'] },
      ...hosts.map((host) => ({ host })),
    );
    const zones = ZONES.map((zone) => ({ name: zone, update: [KEY.name] }));
    const bind = cleanup.use(await startBind({ netns: server.netns, port: 53, keys: [KEY], zones }));
    const old = await startOld(server, folder);
    const clients = hosts.map((host, index) => cleanup.use(dhclient(host, settings[index])));
    const addresses = await Promise.all(clients.map((client) => client.bound()));
    await expect.poll(() => namesIn(bind)).toHaveLength(2 * clients.length);
    const names = await namesIn(bind);
    const leases = settings.filter((client) => client !== FIXED).length;
    if (name !== 'Kea')
      await expect
        .poll(() => readFileSync(old.source[2], 'utf8').match(/set ddns-rev-name/g)?.length)
        .toBeGreaterThanOrEqual(leases);
    for (const process of old.processes) await process.stop();

    const nameplate = cleanup.use(await serve('', { netns: server.netns }));
    if (dnsServer === 'moves') {
      // Stopping BIND writes its journals into the zone files.
      await bind.halt();
      await nameplate.run('import', 'bind', bind.folder.file('server.conf'));
    }
    const dns = dnsServer === 'moves' ? nameplate : bind;
    expect((await nameplate.run('import', ...old.source)).makes.lease).toBe(leases);
    await settled(nameplate);
    expect(await namesIn(dns)).toEqual(names);

    await nameplate.run('dhcp set interfaces=eth0');
    // A DHCPv6 client would go on addressing the old server until it rebinds, so it starts afresh under the same DUID.
    for (const index of settings.keys()) {
      if (settings[index].family !== 6) continue;
      await clients[index].vanish();
      clients[index] = cleanup.use(dhclient(hosts[index], settings[index]));
    }
    const back = clients.map((client, index) => (settings[index].family === 6 ? client.bound() : client.renew()));
    expect(await Promise.all(back)).toEqual(addresses);
    await settled(nameplate);
    expect(await namesIn(dns)).toEqual(names);

    // Only the owner of a name can remove it, so this shows that Nameplate has taken each one over.
    for (const client of clients) await client.release();
    const left = settings.includes(FIXED) ? [`20.${REVERSE_4}. ptr fixed.example.com.`] : [];
    await expect.poll(() => namesIn(dns, /^(A|AAAA|PTR|TXT|DHCID)$/)).toEqual(left);
  },
);
