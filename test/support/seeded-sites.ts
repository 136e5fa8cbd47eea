import fc from 'fast-check';
import type { OldServerKind } from './old-servers.ts';

// Configurations that are made from a seed, so that precedence is tried in arrangements that nobody thought of.

/** Each test in the syntax of dhcpd, of Kea, and as the line that sets dnsmasq's tag. */
const TESTS = [
  ['option arch = 00:07', 'option[93].hex == 0x0007', 'dhcp-match=set:TAG,option:client-arch,7'],
  ['option user-class = "iPXE"', "option[77].hex == 'iPXE'", 'dhcp-userclass=set:TAG,iPXE'],
  [
    'substring(option vendor-class-identifier, 0, 9) = "PXEClient"',
    "substring(option[60].hex, 0, 9) == 'PXEClient'",
    'dhcp-vendorclass=set:TAG,PXEClient',
  ],
  ['exists arch', 'option[93].exists', 'dhcp-match=set:TAG,93'],
  ['substring(hardware, 1, 3) = 00:00:5e', 'substring(pkt4.mac, 0, 3) == 0x00005e', 'dhcp-mac=set:TAG,00:00:5e:*:*:*'],
];
const NETWORKS = ['192.0.2', '198.51.100'];
const OPTIONS = [
  ['routers', 3],
  ['domain-name-servers', 6],
  ['ntp-servers', 42],
] as const;

export function seededSite(kind: OldServerKind, seed: number): string {
  const numbers = fc.sample(fc.noBias(fc.nat(1_000_000)), { seed, numRuns: 4000 });
  const below = (bound: number) => numbers.pop()! % bound;
  const some = <Item>(most: number, make: (index: number) => Item) =>
    Array.from({ length: below(most + 1) }, (_, index) => make(index));
  const one = <Item>(items: readonly Item[]) => items[below(items.length)];
  const address = () => `203.0.113.${1 + below(250)}`;
  const joined = (test: () => string): string =>
    one([
      test,
      test,
      () => `not (${test()})`,
      () => `${test()} and ${test()} or ${test()}`,
      () => `${test()} or ${test()} and ${test()}`,
    ])();
  const macOf = (index: number) => `00:00:5e:00:53:0${index + 1}`;

  if (kind === 'dhcpd') {
    const test = () => joined(() => one(TESTS)[0]);
    const block = (depth = 0): string =>
      some(3, () =>
        one([
          () => `option ${one(OPTIONS)[0]} ${address()};`,
          () => `filename "file-${below(99)}";`,
          () => `${one(['default', 'max'])}-lease-time ${400 + below(9000)};`,
          () =>
            depth > 1
              ? `next-server ${address()};`
              : `if ${test()} { ${block(depth + 1)} }${one(['', ` else { ${block(depth + 1)} }`, ` elsif ${test()} { ${block(depth + 1)} }`])}`,
        ])(),
      ).join('\n');
    const subnet = (net: string) => {
      const whom = one(['members of "c0"', 'members of "c1"', 'known-clients']);
      return `subnet ${net}.0 netmask 255.255.255.0 {\n${block()}\npool { allow ${whom}; range ${net}.40 ${net}.99; ${block()} }\npool { deny ${whom}; range ${net}.100 ${net}.199; ${block()} }\n}`;
    };
    return [
      'option arch code 93 = unsigned integer 16;\ndeny bootp;',
      block(),
      ...[0, 1].map((index) => `class "c${index}" { match if ${test()}; ${block()} }`),
      ...NETWORKS.map(subnet),
      `group { ${block()}\nhost a { hardware ethernet ${macOf(0)}; fixed-address ${NETWORKS[0]}.20; ${block()} } }`,
      `host b { hardware ethernet ${macOf(1)}; ${block()} }`,
    ].join('\n');
  }

  if (kind === 'kea') {
    const options = () => ({
      'option-data': OPTIONS.filter(() => below(2)).map(([name]) => ({ name, data: address() })),
    });
    const settings = () => ({
      ...options(),
      ...(below(2) && { 'boot-file-name': `file-${below(99)}` }),
      ...(below(2) && { 'next-server': address() }),
    });
    const classes = [0, 1, 2].map((index) => ({ name: `c${index}`, test: joined(() => one(TESTS)[1]), ...settings() }));
    const subnet4 = NETWORKS.map((net, index) => ({
      id: index + 1,
      subnet: `${net}.0/24`,
      ...settings(),
      pools: [
        { pool: `${net}.40-${net}.99`, 'client-class': 'c0', ...options() },
        { pool: `${net}.100-${net}.199`, 'client-class': 'rest', ...options() },
      ],
      reservations: [{ 'hw-address': macOf(index), ...(index === 0 && { 'ip-address': `${net}.20` }), ...settings() }],
    }));
    return JSON.stringify({
      Dhcp4: {
        'valid-lifetime': 400 + below(9000),
        ...settings(),
        'client-classes': [...classes, { name: 'rest', test: "not member('c0')" }],
        subnet4,
      },
    });
  }

  const tags = () =>
    some(2, () => `tag:${one(['', '', '!'])}${one(['t0', 't1', 't2', 'known', 'own'])},`).join('') +
    one(['', '', 'tag:n0,', 'tag:n1,']);
  return [
    ...[0, 1, 2].map((index) => one(TESTS)[2].replace('TAG', `t${index}`)),
    ...NETWORKS.map((net, index) => `dhcp-range=set:n${index},${net}.100,${net}.199,255.255.255.0,${1 + below(20)}h`),
    `dhcp-host=${macOf(0)},${NETWORKS[0]}.20,set:own\ndhcp-host=${macOf(1)},set:own,${1 + below(20)}h`,
    ...some(10, () => `dhcp-option=${tags()}${one(OPTIONS)[1]},${address()}`),
    ...some(4, () => `dhcp-boot=${tags()}file-${below(99)},,${address()}`),
  ].join('\n');
}
