import { beforeEach, expect, test } from 'vitest';
import { systemClock } from '../../../core/base/clock.ts';
import { dig, lookUp } from '../../support/dig.ts';
import { keyCommand } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';
import { nsupdate } from '../../support/nsupdate.ts';

const CONTROLLER = '127.0.0.10';
const WORKSTATION = '127.0.0.77';
const DHCP_KEY = testKey('dhcp');
const PORTS = { _ldap: 389, _kerberos: 88, _kpasswd: 464, _gc: 3268 };

/** What a domain controller registers, besides the address of the domain itself. */
function registrations(domain: string) {
  const services = `_ldap._tcp _ldap._tcp.test-lab._sites _ldap._tcp.dc._msdcs _ldap._tcp.pdc._msdcs _ldap._tcp.gc._msdcs
    _ldap._tcp.test-lab._sites.dc._msdcs _ldap._tcp.test-lab._sites.gc._msdcs
    _ldap._tcp.1ca176bc-86bf-46f1-8a0f-235ab891bcd2.domains._msdcs _kerberos._tcp _kerberos._udp _kerberos._tcp.dc._msdcs
    _kerberos._tcp.test-lab._sites _kerberos._tcp.test-lab._sites.dc._msdcs _kpasswd._tcp _kpasswd._udp _gc._tcp _gc._tcp.test-lab._sites`;
  const portOf = (name: string) =>
    name.includes('gc._msdcs') ? 3268 : PORTS[name.split('.')[0] as keyof typeof PORTS];
  return [
    ...services.split(/\s+/).map((name) => [`${name}.${domain}.`, 'SRV', `0 100 ${portOf(name)} CNR-MKT-1.${domain}.`]),
    [`e5b0e667-27c8-44f7-bd76-6b8385c74bd7._msdcs.${domain}.`, 'CNAME', `CNR-MKT-1.${domain}.`],
    [`gc._msdcs.${domain}.`, 'A', '10.100.200.2'],
  ];
}

/** Finds the zone by its SOA, as Windows does, and sends the update there. */
async function register(server: TestEngine, [name, type, data]: string[], options: object) {
  const { answer, authority } = await dig(server, name, 'SOA');
  const zone = [...answer, ...authority].find((record) => record.type === 'SOA')!.name;
  return (await nsupdate(server, zone, [`update add ${name} 600 ${type} ${data}`], options)).status;
}

/** Registers everything, and returns what became of the domain's own address. */
async function startUp(server: TestEngine, domain: string) {
  const records = registrations(domain);
  expect(records).toHaveLength(19);
  for (const record of records) {
    expect(await register(server, record, { from: CONTROLLER }), record[0]).toBe('NOERROR');
    expect(await lookUp(server, record[0], record[1])).toEqual([record[2]]);
  }
  return register(server, [`${domain}.`, 'A', '10.100.200.2'], { from: CONTROLLER });
}

async function expectOnlyDhcpNamesClients(server: TestEngine, domain: string) {
  const host = [`pc.${domain}.`, 'A', '10.100.200.77'];
  expect(await register(server, host, { from: WORKSTATION })).toBe('REFUSED');
  expect(await register(server, registrations(domain)[0], { from: WORKSTATION })).toBe('REFUSED');
  expect(await register(server, host, { key: DHCP_KEY })).toBe('NOERROR');
}

const boot = (script: string) => bootEngine(`${keyCommand(DHCP_KEY)}\n${script}`, { clock: systemClock });
beforeEach((context) => needs(context, 'dig', 'nsupdate', 'linux'));

test('in a zone of its own, the domain’s address is refused, or simulated', async () => {
  await using server = await boot(`zone w2k.example.com create primary ns.example.com h update-acl=${CONTROLLER}`);
  expect(await startUp(server, 'w2k.example.com')).toBe('REFUSED');
  expect(server.logged('update.refused')[0].message).toContain('simulate-zone-top-dynupdate');
  await server.run('nrcmd> dns enable simulate-zone-top-dynupdate');
  expect(await register(server, ['w2k.example.com.', 'A', '10.100.200.2'], { from: CONTROLLER })).toBe('NOERROR');
  expect(await lookUp(server, 'w2k.example.com')).toEqual([]);
  expect(await server.run('zone w2k.example.com listRR dynamic')).toHaveLength(19);
});

test('a Windows domain below the DNS zone needs nothing special', async () => {
  await using server = await boot(
    `zone example.com create primary ns h update-acl="${CONTROLLER}, key dhcp" scvg-enabled=true`,
  );
  expect(await startUp(server, 'w2k.example.com')).toBe('NOERROR');
  expect(await lookUp(server, 'w2k.example.com')).toEqual(['10.100.200.2']);
  await expectOnlyDhcpNamesClients(server, 'w2k.example.com');
});

test('a Windows domain that shares the zone’s name works through subzones', async () => {
  const subzones = ['_tcp', '_udp', '_sites', '_msdcs'].map(
    (label) => `zone ${label}.example.com create primary ns.example.com h template=controllers`,
  );
  await using server = await boot(`zone-template controllers create update-acl=${CONTROLLER} scvg-enabled=true
    ${subzones.join('\n')}
    update-policy top create rules="grant key=dhcp wildcard * *; grant ${CONTROLLER} name @ A,AAAA"
    zone example.com create primary ns h update-policy-list=top
    dns enable simulate-zone-top-dynupdate`);
  expect(await startUp(server, 'example.com')).toBe('NOERROR');
  expect(await server.run('zone example.com listRR dynamic')).toEqual([]);
  await expectOnlyDhcpNamesClients(server, 'example.com');
});
