import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseValue } from '../../../core/config/value-types.ts';
import { moreSubnets } from '../../../core/setup/more-subnets.ts';
import { carrierTo, Client4, Client6, duidOf, macOf } from '../../support/dhcp-packets.ts';
import { bootForSetup } from '../../support/setup-engine.ts';

const MORE = 'more-subnets="10.1.0.0/24, 10.2.0.0/23 router=10.2.1.254 range=10.2.0.10-10.2.0.20, 2001:db8:7::/64"';

test('devices on relayed and IPv6 subnets get addresses, routers and names both ways, and a second run changes nothing', async () => {
  await using server = await bootForSetup();
  await server.apply(`${MORE} forwarders=127.0.0.9`);
  const carry = carrierTo(server);
  const clients = ['10.1.0.1', '10.2.1.254'].map(
    (relay, index) =>
      new Client4(carry, { mac: macOf(index + 1), relay, hostName: `pc${index}`, options: { 55: [3, 6] } }),
  );
  const addresses = [await clients[0].join(), await clients[1].join()];
  expect(addresses).toEqual(['10.1.0.100', '10.2.0.10']);
  expect(clients.map(({ ack }) => [3, 6].map((code) => ack!.options.get(code)!.join('.')))).toEqual([
    ['10.1.0.1', '127.0.0.1'],
    ['10.2.1.254', '127.0.0.1'],
  ]);
  addresses.push(await new Client6(carry, { duid: duidOf(macOf(9)), relay: '2001:db8:7::1', hostName: 'six' }).join());
  await server.engine.publisher.idle();
  for (const address of addresses)
    expect(await server.run(['why', address]), address).toMatchObject({ ok: true, steps: { length: 7 } });
  expect(String(await server.run('dns get forward-acl'))).toContain('10.2.0.0/23');
  expect(await server.lines(MORE)).toEqual([]);
});

test('subnets that are added later leave the default policy alone, and need consent', async () => {
  await using server = await bootForSetup();
  await server.apply('start-dhcp=true');
  expect((await server.plan(MORE)).problems).toEqual({ 'start-dhcp': expect.stringContaining('would serve') });
  const lines = await server.lines(`${MORE} start-dhcp=true lease-time=2h`);
  expect(lines).toEqual(
    expect.arrayContaining([
      'scope lan-2 create 10.1.0.0/24',
      'scope-policy lan-3 set lease-time=2h',
      'prefix-policy lan6 set lease-time=2h',
    ]),
  );
  expect(lines.filter((line) => line.startsWith('policy'))).toEqual([]);
});

test('the only subnet may be behind a relay', async () => {
  await using server = await bootForSetup();
  const { answers, notes } = await server.plan('subnet=10.9.0.0/16');
  expect(answers).toMatchObject({ router: '10.9.0.1', 'first-address': '10.9.1.144' });
  expect(notes).toContainEqual({ field: 'subnet', text: expect.stringContaining('relay DHCP to 127.0.0.1') });
  await server.apply('subnet=10.9.0.0/16 start-dhcp=true');
  expect(await server.run('setup test')).toMatchObject({ ok: true });
  expect(await server.lines()).toEqual([]);
});

test.for([
  ['127.0.0.128/25', 'overlaps 127.0.0.0/24'],
  ['10.1.0.0/24, 10.1.0.0/16', 'overlaps 10.1.0.0/24'],
  ['10.1.0.0/24 router=10.2.0.1', 'outside 10.1.0.0/24'],
  ['10.1.0.0/24 range=10.1.0.1-10.1.0.9', 'which is the router'],
  ['10.1.0.0/24 10.2.0.0/24', 'Put a comma between subnets'],
  ['fe80::/64', 'not a link-local one'],
  ['2001:db8::/64 router=10.0.0.1', 'takes no router'],
  [Array.from({ length: 33 }, (_, index) => `10.${index}.0.0/24`).join(), 'at most 32'],
])('more-subnets=%s is refused', async ([text, cause]) => {
  await using server = await bootForSetup();
  expect((await server.plan(`more-subnets="${text}"`)).problems).toEqual({
    'more-subnets': expect.stringContaining(cause),
  });
});

test('any list of subnets is refused in words, or reads back as it is written out', () => {
  const word = fc.constantFrom(
    '10.0.0.0/24',
    '10.0.0.1/33',
    '2001:db8::/64',
    'router=10.0.0.1',
    'router=none',
    'router=',
    'range=10.0.0.5-10.0.0.9',
    'range=;',
    'range=9-',
    ',',
    ',',
    '=',
  );
  const property = fc.property(
    fc.array(fc.oneof({ weight: 9, arbitrary: word }, { weight: 1, arbitrary: fc.string() }), { maxLength: 4 }),
    (words) => {
      const { data, error } = moreSubnets.schema.safeParse(words.join(' '));
      if (error) expect(error.issues[0].message).not.toBe('');
      else expect(parseValue(moreSubnets, moreSubnets.format(data))).toEqual(data);
    },
  );
  fc.assert(property, { seed: 17, numRuns: 1000 });
});
