import { expect, test } from 'vitest';
import { parseNetwork } from '../../../core/base/ip.ts';
import { formatRange } from '../../../core/config/classes/dhcp-values.ts';
import { gatewaysInNetstat, rankNetworks, usableResolvers } from '../../../core/setup/machine.ts';
import { freeRange } from '../../../core/setup/more-subnets.ts';
import { adviceFor } from '../../../core/setup/ports/advice.ts';

test('forwarders are never a stub, this computer or a placeholder', () => {
  const listed = [
    '127.0.0.53',
    '::1',
    '192.0.2.2',
    'fe80::1%eth0',
    'fec0:0:0:ffff::1',
    '192.0.2.1',
    '2001:db8::53',
    '192.0.2.1',
  ];
  expect(usableResolvers(listed, ['192.0.2.2'])).toEqual(['192.0.2.1', '2001:db8::53']);
});

test('the network with the default route comes first, and those that cannot be served are left out', () => {
  const local = [
    ['lo', '127.0.0.1', 8],
    ['docker0', '172.17.0.1', 16],
    ['eth1', '198.51.100.2', 24],
    ['eth2', '169.254.3.4', 16],
    ['ppp0', '203.0.113.9', 32],
    ['eth0', '2001:db8::2', 64],
    ['eth0', '192.0.2.2', 24],
  ] as const;
  const addresses = local.map(([name, address, prefixLength]) => ({
    interface: name,
    address,
    prefixLength,
    loopback: name === 'lo',
  }));
  const ranked = rankNetworks(addresses, ['192.0.2.1']).map((each) => [each.interface, each.gateway]);
  expect(ranked).toEqual([
    ['eth0', '192.0.2.1'],
    ['eth1', undefined],
    ['docker0', undefined],
    ['lo', undefined],
  ]);
});

test.for([
  'Destination  Gateway    Flags  Netif\ndefault      192.0.2.1  UGScg  en0\ndefault  fe80::%utun0  UGcIg  utun0\n127  127.0.0.1  UCS  lo0\n',
  '  0.0.0.0     0.0.0.0     192.0.2.1    192.0.2.20   25\r\n  127.0.0.0   255.0.0.0   On-link   127.0.0.1  331\r\n',
])('the router is read from the routing tables of macOS and Windows', (table) => {
  expect(gatewaysInNetstat(table)).toEqual(['192.0.2.1']);
});

test.for([
  ['192.0.2.0/24', ['192.0.2.2', '192.0.2.1'], '192.0.2.100-192.0.2.249'],
  ['192.0.2.0/24', ['192.0.2.120', '192.0.2.240'], '192.0.2.121-192.0.2.239'],
  ['192.0.2.0/29', ['192.0.2.2', '192.0.2.1'], '192.0.2.3-192.0.2.6'],
  ['10.0.0.0/8', ['10.7.4.2'], '10.7.5.144-10.7.7.228'],
  ['192.0.2.0/30', ['192.0.2.2', '192.0.2.1'], undefined],
] as [string, string[], string?][])('the range proposed in %s keeps clear of %j', ([subnet, fixed, expected]) => {
  const range = freeRange(parseNetwork(subnet), fixed[0], fixed);
  expect(range && formatRange(range)).toBe(expected);
});

test.for([
  ['linux', 'dns', 'taken', 'systemd-resolved'],
  ['linux', 'dhcp', 'refused', 'service install'],
  ['darwin', 'dhcp', 'taken', 'Internet Sharing'],
  ['darwin', 'dns', 'refused', 'sudo nameplate serve'],
  ['win32', 'dns', 'taken', 'SharedAccess'],
  ['win32', 'dhcp', 'refused', 'excludedportrange'],
] as const)('advice on %s, where the %s port is %s, is for that system', ([platform, service, obstacle, expected]) => {
  const advice = JSON.stringify(adviceFor(platform, service, service === 'dns' ? 53 : 67, obstacle));
  expect(advice).toContain(expected);
  expect(advice.includes('sudo')).toBe(platform !== 'win32');
});
