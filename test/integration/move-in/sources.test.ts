import { test, expect, describe } from 'vitest';
import { detectSource } from '../../../core/move-in/readers/file-kinds.ts';
import { Client4, carrierTo, macOf, Client6, duidOf } from '../../support/dhcp-packets.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { filesIn, omissions } from '../../support/move-in.ts';

const files = filesIn();
const [PRINTER, REFUSED] = ['00:00:5e:00:53:01', '00:00:5e:00:53:66'];
const UEFI = { 60: 'PXEClient:Arch:00007:UNDI:003016', 93: [0, 7] };

/** What a relayed client is offered, with its options in hex. */
async function offerOf(site: TestEngine, mac: string, options = {}, relay = '192.0.2.1') {
  const offer = await new Client4(carrierTo(site), {
    mac,
    relay,
    options: { 55: [3, 6, 42, 43, 121, 224], ...options },
  }).discover();
  return (
    offer && {
      ...offer,
      ...Object.fromEntries([...offer.options].map(([code, bytes]) => [code, bytes.toString('hex')])),
    }
  );
}

const answersOf = (site: TestEngine, ...questions: string[]) =>
  Promise.all(questions.map(async (question) => ((await site.answer(`lookup ${question}`)) as any).text));

test('Pi-hole’s ranges, names, upstreams and leases are carried over', async () => {
  await using site = await bootEngine('', { files });
  const report = await site.run('import auto dnsmasq.leases pihole.toml server=192.0.2.2/24');
  expect(report.leftOut.map(({ what }: any) => what)).toEqual([
    'the blocking of domains',
    'names without their domain',
  ]);
  expect(await offerOf(site, macOf(1))).toMatchObject({ leaseSeconds: 172_800, 3: 'c0000201', 6: 'c0000202' });
  expect(await offerOf(site, PRINTER)).toMatchObject({ address: '192.0.2.20' });
  expect(await answersOf(site, 'files.lan', 'nas-alias.lan', '192.0.2.5', 'laptop.lan')).toEqual(
    ['192.0.2.5', '192.0.2.5', 'nas.lan', '192.0.2.150'].map((text) => expect.stringContaining(text)),
  );
  expect(await site.run('dns get forwarders')).toBe('127.0.0.53,127.0.0.54:5335');
  expect((await site.run('forward-zone list')).map(({ name }: any) => name).sort()).toEqual([
    '100.51.198.in-addr.arpa.',
    'branch.lan.',
  ]);
});

test('dnsmasq’s files of hosts are read when they are given, and listed when they are not', async () => {
  const all = {
    conf: 'no-resolv\ndomain=lan\ndhcp-range=192.0.2.100,192.0.2.199\ndhcp-hostsfile=/etc/fixed\naddress=/test.example/192.0.2.7',
    fixed: `${PRINTER},printer`,
    hosts: '127.0.0.1 localhost\n192.0.2.20 printer',
  };
  await using site = await bootEngine('', { files: all });
  expect(omissions(await site.run('import dnsmasq conf server=192.0.2.1/24 -preview'))).toEqual([
    'conf:4 dhcp-hostsfile',
  ]);
  expect(omissions(await site.run('import auto hosts fixed conf server=192.0.2.1/24'))).toEqual([
    'hosts:2 names without their domain',
  ]);
  expect(await offerOf(site, PRINTER)).toMatchObject({ address: '192.0.2.20' });
  expect(await answersOf(site, 'any.test.example')).toEqual([expect.stringContaining('192.0.2.7')]);
});

test('pfSense’s interfaces keep their defaults, boot files, permits and overrides', async () => {
  await using site = await bootEngine('', { files });
  expect(omissions(await site.run('import auto pfsense.xml'))).toEqual(['pfsense.xml:20 failover_peerip']);
  expect(await offerOf(site, macOf(1))).toMatchObject({
    leaseSeconds: 3600,
    file: 'loader.0',
    siaddr: '192.0.2.9',
    3: 'c0000201',
    6: 'c0000201',
    224: '012c',
  });
  expect(await offerOf(site, macOf(2), UEFI)).toMatchObject({ file: 'boot.efi' });
  expect(await offerOf(site, PRINTER)).toMatchObject({ address: '192.0.2.20', 3: 'c00002fe' });
  expect([await offerOf(site, REFUSED), await offerOf(site, macOf(3), {}, '198.51.100.1')]).toEqual([
    undefined,
    undefined,
  ]);
  expect((await offerOf(site, PRINTER, {}, '198.51.100.1'))!.options.has(3)).toBe(false);
  expect(await new Client6(carrierTo(site), { duid: duidOf(macOf(4)), relay: '2001:db8:1::1' }).join()).toMatch(
    /^2001:db8:1::[12]...$/,
  );
  expect(await answersOf(site, 'nas.home.arpa', 'printer.home.arpa')).toEqual(
    ['192.0.2.5', '192.0.2.20'].map((text) => expect.stringContaining(text)),
  );
  expect(await site.run('forward-zone corp.example.com get upstreams')).toBe('127.0.0.55:5353');
});

test('OPNsense’s dnsmasq and Kea are read too', async () => {
  await using site = await bootEngine('import opnsense opnsense.xml', { files });
  expect(await offerOf(site, PRINTER)).toMatchObject({
    address: '192.0.2.20',
    leaseSeconds: 86_400,
    3: 'c0000201',
    42: 'c0000205',
  });
  expect(await offerOf(site, '00:00:5e:00:53:02', {}, '198.51.100.1')).toMatchObject({
    address: '198.51.100.20',
    leaseSeconds: 5000,
    3: 'c6336401',
  });
});

test('a Windows export keeps its exclusions, policies, vendor options, filters and leases, also in UTF-16', async () => {
  await using site = await bootEngine('import auto export', {
    files: { export: Buffer.from(`\ufeff${files['windows.xml']}`, 'utf16le') },
  });
  expect(await offerOf(site, macOf(1))).toMatchObject({
    address: '192.0.2.100',
    leaseSeconds: 93_600,
    file: '',
    6: 'c0000235c0000236',
    121: '00c0000201',
  });
  expect(await offerOf(site, macOf(2), UEFI)).toMatchObject({ address: '192.0.2.190', file: 'boot.efi' });
  expect(await offerOf(site, macOf(3), { 60: 'radio' })).toMatchObject({ 43: '0104c0000208' });
  expect(
    [await offerOf(site, PRINTER), await offerOf(site, '00:00:5e:00:53:10'), await offerOf(site, REFUSED)].map(
      (offer) => offer?.address,
    ),
  ).toEqual(['192.0.2.20', '192.0.2.150', undefined]);
});

test.for([
  ['<!DOCTYPE pfsense [<!ENTITY x SYSTEM "file:///etc/hostname">]><pfsense>&x;</pfsense>', 'A DOCTYPE is not read'],
  ['<pfsense>\n&x;</pfsense>', 'conf line 2: This is not well-formed XML'],
  [`<pfsense>${'<a>'.repeat(40)}`, 'nested more than 32 deep'],
  ['[dhcp]\nactive = yes', 'conf line 2: '],
  ['[dhcp]\nstart = 5', 'dhcp.start has a value of the wrong type'],
  ['dhcp-range=192.0.2.5,192.0.2.500', 'conf line 1: "192.0.2.500" is not an address'],
  ['Dear all,\nthe server is down', 'It is not a configuration of'],
])('a file that cannot be read is refused with its cause, case %#', async ([conf, message]) => {
  await using site = await bootEngine();
  await expect(site.run('import auto conf', { conf })).rejects.toThrow(message);
});

test('each kind of file is imported as its own command would, and two servers are not mixed', async () => {
  await using site = await bootEngine('scope other create 203.0.113.0/24', { files });
  for (const [word, ...paths] of [
    ['bind', 'bind/named.conf'],
    ['dhcpd', 'dhcpd.conf', 'dhcpd.leases'],
    ['kea', 'kea/kea-dhcp4.conf', 'kea/leases4.csv'],
    ['reservations', 'reservations.csv'],
  ])
    expect((await site.run(['import', 'auto', ...paths.toReversed(), '-preview'])).commands).toEqual(
      (await site.run(['import', word, ...paths, '-preview'])).commands,
    );
  await expect(site.run('import auto dhcpd.conf pihole.toml')).rejects.toThrow('import one server at a time');
});

test('the preview shows each kind of client, and what changes an answer is listed first', async () => {
  await using site = await bootEngine();
  const conf = `log-facility local7;\n${files['differential/boot.dhcpd.conf']}on commit { }`;
  const { result, text } = (await site.answer('import dhcpd conf -preview', { conf })) as any;
  expect(result.leftOut.map(({ what, isMinor }: any) => [what, isMinor])).toEqual([
    ['on commit', undefined],
    ['log-facility', true],
  ]);
  expect(text).toMatch(/Class radios +192.0.2.40 +192.0.2.1 +192.0.2.54 +- +sample/);
  expect(text).toMatch(/192.0.2.0\/24 +Sends option pxe-system-type = 00:07 .* boot.efi/);
  expect(text).toMatch(/Host wired +192.0.2.20 +192.0.2.254 +- +install.0 +wired/);
  expect(text).toMatch(/203.0.113.0\/24 +Any other client +none/);
  expect(await site.run('client-class list')).toEqual([]);
  await site.run('import dhcpd conf', { conf });
  expect((await site.run('import dhcpd conf', { conf })).commands).toEqual([]);
});

describe('dhcpd', () => {
  const SUBNET =
    'subnet 192.0.2.0 netmask 255.255.255.0 { range 192.0.2.100 192.0.2.199; option ntp-servers 192.0.2.5, localhost, absent.example.com; }';

  test('pings, looks names up, and gives two MAC addresses one reservation', async () => {
    const hosts = [1, 2].map(
      (last) => `host h${last} { hardware ethernet ${macOf(last)}; fixed-address nas.example.com; }`,
    );
    await using site = await bootEngine(
      'zone example.com create primary ns1 hostmaster\nzone example.com addRR nas A 192.0.2.20',
    );
    expect(omissions(await site.run('import dhcpd conf', { conf: [SUBNET, ...hosts].join('\n') }))).toEqual([
      'conf:1 an address in option ntp-servers',
    ]);
    site.answersPing.add('192.0.2.100');
    expect(await offerOf(site, macOf(3))).toMatchObject({ address: '192.0.2.101', 42: 'c00002057f000001' });
    expect(await site.run('reservation 192.0.2.20 get mac')).toBe(`${macOf(1)},${macOf(2)}`);
  });

  test('takes the hosts that OMAPI made, and both leases of one MAC address', async () => {
    const lease = (last: number, more: string) =>
      `lease 192.0.2.${last} { ends never; binding state active; hardware ethernet ${macOf(9)}; ${more} }`;
    const leases = `host a { dynamic; hardware ethernet ${macOf(1)}; fixed-address 192.0.2.20; supersede server.filename = "a.0"; supersede server.next-server = c0:00:02:09; supersede host-name = "a.example.com"; }
      host b { dynamic; hardware ethernet ${macOf(2)}; fixed-address 192.0.2.21; }
      host b { dynamic; deleted; }
      ${lease(164, `uid 01:${macOf(9)};`)} ${lease(165, '')}`;
    await using site = await bootEngine('import dhcpd conf leases', { files: { conf: SUBNET, leases } });
    expect(await offerOf(site, macOf(1))).toMatchObject({
      address: '192.0.2.20',
      file: 'a.0',
      siaddr: '192.0.2.9',
      hostName: 'a.example.com',
    });
    expect(await site.run('reservation list')).toHaveLength(1);
    const renewed = async (address: string, options = {}) =>
      (await new Client4(carrierTo(site), { mac: macOf(9), options }).renew(address))?.address;
    expect([await renewed('192.0.2.164', { 61: [1, 2, 0, 0, 0, 0, 9] }), await renewed('192.0.2.165')]).toEqual([
      '192.0.2.164',
      '192.0.2.165',
    ]);
  });

  test('a class with thousands of subclasses is split into parts', async () => {
    const subclasses = Array.from({ length: 2000 }, (_, index) => `subclass "many" 1:${macOf(index)};`);
    await using site = await bootEngine('import dhcpd conf', {
      files: { conf: [SUBNET, 'class "many" { match hardware; filename "x"; }', ...subclasses].join('\n') },
    });
    expect([(await offerOf(site, macOf(1999)))!.file, (await offerOf(site, macOf(2000)))!.file]).toEqual(['x', '']);
  });
});

test('Kea’s always-send is kept', async () => {
  const subnet4 = [
    {
      subnet: '192.0.2.0/24',
      pools: [{ pool: '192.0.2.128/26' }],
      'option-data': [{ code: 66, data: 'x', 'always-send': true }],
    },
  ];
  await using site = await bootEngine('import kea conf', { files: { conf: JSON.stringify({ Dhcp4: { subnet4 } }) } });
  expect(await offerOf(site, macOf(1))).toMatchObject({ 66: '78' });
});

test('a domain that is forwarded gets no zone to hide it', async () => {
  const conf =
    'PIHOLE_DNS_1=127.0.0.53\nREV_SERVER=true\nREV_SERVER_CIDR=192.0.2.0/24\nREV_SERVER_TARGET=127.0.0.54\nREV_SERVER_DOMAIN=lan';
  await using site = await bootEngine('import auto conf', { files: { conf } });
  expect([await site.run('zone list'), await site.run('forward-zone lan get upstreams')]).toEqual([[], '127.0.0.54']);
});

test('a firewall’s upstreams stay on TLS', async () => {
  const conf = files['pfsense.xml']
    .replace('<regdhcp>', '<forward_tls_upstream/>$&')
    .replace('<dnsserver>', '<dns1host>dns.example</dns1host>$&');
  await using site = await bootEngine('import auto conf', { files: { conf } });
  expect(await site.run('dns get forwarders')).toBe('tls://127.0.0.53#dns.example');
});

test.for([
  ['authoritative;\ninclude "more";', 'dhcpd'],
  ['deny unknown-clients; shared-network x { subnet 192.0.2.0 netmask 255.255.255.0 { } }', 'dhcpd'],
  ['include "keys";\n/* The\n host names */ zone "a" { type master; file "db"; };', 'bind'],
])('the kind of a file is found wherever its statements stand, case %#', ([text, kind]) => {
  expect(detectSource([{ path: 'conf', text }]).kind).toBe(kind);
});
