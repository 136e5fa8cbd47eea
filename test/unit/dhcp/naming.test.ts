import { describe, expect, test } from 'vitest';
import { updateConfigClass } from '../../../core/config/classes/dhcp-dns-update.ts';
import { prefixClass } from '../../../core/config/classes/prefix.ts';
import { scopeClass } from '../../../core/config/classes/scope.ts';
import { buildObject } from '../../../core/config/object-class.ts';
import { fitToZone, generatedHostName, inZone, withStem } from '../../../core/dhcp/naming/host-name.ts';
import { preferredName } from '../../../core/dhcp/naming/preferred-name.ts';
import { chooseReverseZone } from '../../../core/dhcp/naming/reverse-zone.ts';
import { parseNetwork } from '../../../core/base/ip.ts';
import { wireLength } from '../../../core/wire/dns/names.ts';

describe('generated names', () => {
  test.for([
    ['host', 'host-192-168-50-1'],
    ['My Lab_PC', 'my-lab-pc-192-168-50-1'],
    ['--a!b?--', 'ab-192-168-50-1'],
    ['host.', 'host-192-168-50-1'],
    ['floor.2', 'floor.2-192-168-50-1'],
    ['!!!', '192-168-50-1'],
    ['s'.repeat(80), `${'s'.repeat(50)}-192-168-50-1`],
    [`${'s'.repeat(49)}-t`, `${'s'.repeat(49)}-192-168-50-1`],
  ])('the stem %j', ([stem, host]) => {
    const updateConfig = buildObject(updateConfigClass, 'c', { 'synthetic-name-stem': stem });
    expect(generatedHostName(updateConfig, '192.168.50.1', { id: '01', idKind: 'hardware' }, 'example.com.')).toBe(
      host,
    );
  });

  test('a long zone shortens the name to exactly 255 bytes', () => {
    const zone = `${'z'.repeat(57)}.`.repeat(4);
    expect(withStem('workstation', '192-168-50-1', zone)).toBe('workstat-192-168-50-1');
    expect(wireLength(inZone(fitToZone('h'.repeat(63), zone), zone))).toBe(255);
  });
});

describe('reverse zones', () => {
  const SIX = '8.b.d.0.1.0.0.2.ip6.arpa.';
  const bytes = (count: number) => ({ 'dns-host-bytes': String(count) });
  const bits = (count: number) => ({ 'reverse-zone-prefix-length': String(count) });
  test.for([
    // The network, what it sets, what the update configuration sets, the zone.
    ['192.168.50.0/24', {}, {}, '50.168.192.in-addr.arpa.'],
    ['192.168.50.0/26', {}, {}, '50.168.192.in-addr.arpa.'],
    ['192.168.50.0/23', {}, {}, '168.192.in-addr.arpa.'],
    ['192.168.0.0/16', {}, bytes(1), '50.168.192.in-addr.arpa.'],
    ['192.168.50.0/24', bytes(3), {}, '192.in-addr.arpa.'],
    ['192.168.50.0/24', bytes(3), bytes(4), 'in-addr.arpa.'],
    ['192.168.50.0/24', {}, { ...bytes(1), 'reverse-zone-name': '168.192.in-addr.arpa' }, '168.192.in-addr.arpa.'],
    ['2001:db8:0:40::/64', bits(48), { ...bits(36), 'reverse-zone-name': SIX }, SIX],
    ['2001:db8:0:40::/64', bits(48), bits(32), SIX],
    ['2001:db8:0:40::/64', bits(48), {}, `0.0.0.0.${SIX}`],
    ['2001:db8:0:40::/64', {}, {}, `0.4.0.0.0.0.0.0.${SIX}`],
    ['2001:db8:0:40::/58', {}, {}, `4.0.0.0.0.0.0.${SIX}`],
    ['2001:db8:0:40::/64', {}, bits(33), `0.${SIX}`],
    ['2001:db8:0:40::/64', {}, bits(0), 'ip6.arpa.'],
    ['2001:db8:0:40::/64', {}, bits(124), `${'0.'.repeat(16)}4.0.0.0.0.0.0.${SIX}`],
    ['2001:db8:0:40::/127', {}, {}, `${'0.'.repeat(16)}4.0.0.0.0.0.0.${SIX}`],
    ['2001:db8:0:40::/64', bits(32), { 'reverse-zone-name': '168.192.in-addr.arpa' }, SIX],
  ] as const)('%s with %j and %j', ([network, own, configured, zone]) => {
    expect(choose(network, own, configured, true).zone).toBe(zone);
  });

  test('with synthesize-reverse-zone off, only a named zone is used', () => {
    expect(choose('192.168.50.0/24', {}, bytes(1), false).zone).toBeUndefined();
    expect(choose('2001:db8:0:40::/64', {}, { 'reverse-zone-name': SIX }, false)).toMatchObject({
      zone: SIX,
      workedOut: false,
    });
  });

  function choose(network: string, own: object, configured: Record<string, string>, synthesizes: boolean) {
    const common = { name: 'n', network: parseNetwork(network), ranges: [], tags: [] };
    const updateConfig = buildObject(updateConfigClass, 'c', configured);
    if (network.includes(':')) {
      const object = buildObject(prefixClass, 'n', { address: network, ...own });
      return chooseReverseZone('2001:db8:0:40::1', { ...common, class: 'prefix', object }, updateConfig, synthesizes);
    }
    const object = buildObject(scopeClass, 'n', { subnet: network, ...own });
    return chooseReverseZone('192.168.50.1', { ...common, class: 'scope', object }, updateConfig, synthesizes);
  }
});

test('a DHCPv6 client is told the name it asked for, then names in DNS, then the rest, longest-lived first', () => {
  const inOrder = [
    { name: 'asked.', requested: true, inDns: false, expires: 1 },
    { name: 'lasting.', requested: false, inDns: true, expires: 3 },
    { name: 'brief.', requested: false, inDns: true, expires: 2 },
    { name: 'pending-lasting.', requested: false, inDns: false, expires: Infinity },
    { name: 'pending-brief.', requested: false, inDns: false, expires: 4 },
  ];
  expect(inOrder.map((_, index) => preferredName(inOrder.slice(index).reverse()))).toEqual(inOrder);
});
