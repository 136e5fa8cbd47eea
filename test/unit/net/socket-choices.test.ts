import { test, expect } from 'vitest';
import { mayHear } from '../../../core/dns/serve/wildcard-filter.ts';
import { bindToInterface, zoneOf } from '../../../core/net/dhcp-socket.ts';
import type { Libc } from '../../../core/net/libc.ts';
import { socketChoices } from '../../../core/net/socket-choices.ts';
import { systemCautions } from '../../../core/setup/plan/cautions.ts';
import { restrictOnWindows } from '../../../core/store/data-folder.ts';

const DEVICE = {
  name: 'en0',
  index: 7,
  present: true,
  incarnation: '7',
  isLoopback: false,
  isRelayOnly: false,
  addresses: { 4: [], 6: [] },
};

function callsFor(platform: NodeJS.Platform, family: 4 | 6) {
  const calls: unknown[][] = [];
  const note =
    (name: string) =>
    (...args: unknown[]) =>
      calls.push([name, ...args.map((each) => (Buffer.isBuffer(each) ? each.toString('hex') : each))]) && 3;
  const libc = {
    socket: note('socket'),
    setsockopt: note('setsockopt'),
    bind: note('bind'),
    check: (result: number) => result,
  };
  bindToInterface(libc as unknown as Libc, socketChoices(platform).native!, DEVICE, family, family === 4 ? 67 : 547);
  return calls;
}

test('on macOS, DHCP binds the wildcard with IP_BOUND_IF, in a BSD sockaddr', () => {
  expect(callsFor('darwin', 4)).toEqual([
    ['socket', 2, 2, 0],
    ['setsockopt', 3, 0, 25, '07000000', 4],
    ['bind', 3, '10020043'.padEnd(32, '0'), 16],
  ]);
  expect(callsFor('darwin', 6)).toEqual([
    ['socket', 30, 2, 0],
    ['setsockopt', 3, 41, 125, '07000000', 4],
    ['setsockopt', 3, 41, 27, '01000000', 4],
    ['bind', 3, '1c1e0223'.padEnd(56, '0'), 28],
  ]);
});

test('on Windows, a multicast group is joined by the interface’s index', () => {
  const zones = (['win32', 'darwin', 'linux'] as const).map((each) => zoneOf(DEVICE, socketChoices(each).zoneGivenBy));
  expect(zones).toEqual(['7', 'en0', 'en0']);
});

test.for([
  ['linux', []],
  ['darwin', [/first of its interfaces. On en1 it serves only clients that come through a relay/]],
  ['freebsd', [/no interface. On en1/]],
  ['win32', [/Windows Firewall/]],
] as const)('set-up for a second interface says what %s cannot do', ([platform, expected]) => {
  const choices: any = { dhcp: {}, interface: 'en1', moreSubnets: [] };
  const notes = [...systemCautions(choices, { dhcpInterfacesWith: (added) => ['en0', ...added] }, platform)];
  expect(notes.map(({ text }) => text)).toEqual(expected.map((each) => expect.stringMatching(each)));
});

test.for([
  ['127.0.0.1', ['127.0.0.1'], true],
  ['192.0.2.9', ['127.0.0.1'], false],
  ['203.0.113.9', ['127.0.0.1'], false],
  ['192.0.2.9', ['127.0.0.1', '192.0.2.1'], true],
  ['203.0.113.9', ['127.0.0.1', '192.0.2.1'], true],
  ['198.51.100.9', ['127.0.0.1', '192.0.2.1'], false],
] as [string, string[], boolean][])('a wildcard socket hears %s for %j: %s', ([sender, only, heard]) => {
  const local = ['127.0.0.1', '192.0.2.1', '198.51.100.1'].map((address) => ({
    address,
    prefixLength: 24,
    interface: '',
    loopback: false,
  }));
  expect(mayHear(sender, only, local)).toBe(heard);
});

test('on Windows, the data folder is left to its user and the system', () => {
  const ran: string[] = [];
  restrictOnWindows(
    'C:\\data',
    (tool, args) => (ran.push([tool, ...args].join(' ')), '"pc\\S-1-2 x","S-1-5-21-1-2-3-1001"\r\n'),
  );
  expect(ran[1]).toMatch(
    /^icacls.exe C:\\data \/inheritance:r \/grant:r \*S-1-5-21-1-2-3-1001:\(OI\)\(CI\)F \/grant:r \*S-1-5-18:/,
  );
});
