import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatTime, HOUR, MINUTE, SECOND } from '../../../core/base/clock.ts';
import { duidOf, macOf } from '../../support/dhcp-packets.ts';
import { bootSite, type Site } from '../../support/dhcp-site.ts';

const APPLE = '00:03:93:12:34:56';

async function devicesOf(site: Site, options = '') {
  await site.engine.publisher.idle();
  return (await site.run(`device list ${options}`)).devices;
}

async function joinOnBoth(site: Site, mac: string, hostName: string) {
  const [four, six] = [site.client({ mac, hostName }), site.client6({ duid: duidOf(mac), hostName })];
  return { four, six, addresses: [await four.join(), await six.join()] };
}

test('one row joins a device’s IPv4 and IPv6 leases, its reservation, name, maker and note', async () => {
  await using site = await bootSite(`scope lan addReservation 192.0.2.5 ${APPLE}`);
  const joined = formatTime(site.clock.now());
  const { four, addresses } = await joinOnBoth(site, APPLE, 'laptop');
  await site.client({ hostName: 'phone' }).join();
  await site.run(['device', '192.0.2.5', 'note', 'In <b>reception</b>']);
  await site.pass(10 * MINUTE);
  await four.renew();

  expect(await devicesOf(site)).toMatchObject([
    {
      id: APPLE,
      hostName: 'laptop',
      name: 'laptop.example.com.',
      maker: 'Apple, Inc.',
      privateMac: false,
      addresses: addresses.map((address) => ({ address, state: 'leased' })),
      reserved: true,
      note: 'In <b>reception</b>',
      firstSeen: joined,
      lastSeen: formatTime(site.clock.now()),
    },
    { hostName: 'phone', maker: null, privateMac: true },
  ]);
  expect((await site.answer('device list')) as object).toMatchObject({
    text: expect.stringContaining('Private MAC address'),
  });
});

test('the list is searched, filtered, sorted and paged', async () => {
  await using site = await bootSite();
  const clients = ['delta', 'alpha', 'charlie'].map((hostName) => site.client({ hostName }));
  for (const client of [...clients, site.client({ hostName: 'bravo', mac: APPLE })]) await client.join();
  await clients[2].release();
  await site.run('device delta note "the lobby screen"');
  const names = async (options: string) => (await devicesOf(site, options)).map(({ hostName }) => hostName).join(' ');

  expect(await names('')).toBe('alpha bravo charlie delta');
  expect(await names('sort=address -descending')).toBe('bravo charlie alpha delta');
  expect(await names('state=away')).toBe('charlie');
  expect(await names('offset=1 limit=2')).toBe('bravo charlie');
  expect(await names(`near=${APPLE} offset=-1 limit=2`)).toBe('alpha bravo');
  for (const search of ['apple', 'rav', '0003.9312.3456', '192.0.2.13', 'bravo.example.com'])
    expect(await names(`search=${search}`), search).toBe('bravo');
  expect(await names('search=LOBBY')).toBe('delta');
  await expect(site.run('device list sort=size')).rejects.toThrow(/sort/);
  await expect(site.run('device nobody show')).rejects.toThrow('No device is known as "nobody"');
});

test('a rename shows in DNS with no renewal, and outlasts a renewal, a restart and a new lease', async () => {
  await using site = await bootSite();
  const { four, addresses } = await joinOnBoth(site, APPLE, 'laptop');
  await site.run('device laptop rename Reception');
  const expectRenamed = async () => {
    expect([
      ...(await site.lookUp('reception.example.com')),
      ...(await site.lookUp('reception.example.com', 'AAAA')),
    ]).toEqual(addresses);
    expect(await site.pointerOf(addresses[0])).toEqual(['reception.example.com.']);
    expect(await site.lookUp('laptop.example.com')).toEqual([]);
  };
  await expectRenamed();
  await four.renew();
  await site.restart();
  await expectRenamed();
  await four.release();
  await four.join();
  await expectRenamed();

  await site.run('device reception rename');
  expect(await site.lookUp('laptop.example.com')).toEqual([addresses[0]]);
});

test.for([
  ['printer', 'is taken by 192.0.2.11'],
  ['mail', 'is taken by 192.0.2.200'],
  ['www', 'is taken by an alias'],
  ['a.b', 'is not a host name'],
  ['1234', 'is not a host name'],
])('a rename to %s is refused, and the old name stays', async ([name, cause]) => {
  await using site = await bootSite('zone example.com addRR mail A 192.0.2.200\nzone example.com addRR www CNAME mail');
  for (const hostName of ['laptop', 'printer']) await site.client({ hostName }).join();
  await site.lookUp('printer.example.com');
  await expect(site.run(['device', 'laptop', 'rename', name])).rejects.toThrow(cause);
  expect(await site.lookUp('laptop.example.com')).toEqual(['192.0.2.10']);
});

test('keep reserves both addresses, which nobody else then gets', async () => {
  await using site = await bootSite('scope lan set ranges=192.0.2.10-192.0.2.10');
  const { four, addresses } = await joinOnBoth(site, APPLE, 'laptop');
  expect(await site.run('device laptop keep')).toEqual({ reserved: addresses });
  expect(await site.run('device laptop keep')).toEqual({ reserved: [] });
  await four.release();
  expect(await site.client().tryJoin()).toBeUndefined();
  expect(await four.join()).toBe(addresses[0]);
});

test('a blocked device loses its names and gets no answer, and its address is not given away', async () => {
  await using site = await bootSite('scope lan set ranges=192.0.2.10-192.0.2.10');
  const { four, six, addresses } = await joinOnBoth(site, APPLE, 'laptop');
  await site.run('device laptop block');
  expect([await site.lookUp('laptop.example.com'), await site.lookUp('laptop.example.com', 'AAAA')]).toEqual([[], []]);
  expect([await four.renew(), await six.renew()]).toEqual([undefined, undefined]);
  expect(await site.client({ mac: APPLE, options: { 61: 'another identity' } }).tryJoin()).toBeUndefined();
  expect(await site.client().tryJoin()).toBeUndefined();
  expect(await devicesOf(site, 'state=blocked')).toMatchObject([{ id: APPLE }]);

  await site.run('device laptop unblock');
  expect(await site.lookUp('laptop.example.com')).toEqual([addresses[0]]);
  expect((await four.renew())?.type).toBe('ACK');
});

test('a device can be blocked before it is ever seen', async () => {
  await using site = await bootSite(`device ${APPLE} block`);
  expect(await site.client({ mac: APPLE }).tryJoin()).toBeUndefined();
});

test('a forgotten device is gone with all that was set for it, until it asks again', async () => {
  await using site = await bootSite();
  const { four, addresses } = await joinOnBoth(site, APPLE, 'laptop');
  await site.batch('device laptop keep\ndevice laptop note mine\ndevice laptop rename desk');
  await site.run('device desk forget');
  expect([await devicesOf(site), await site.run('reservation list'), await site.lookUp('desk.example.com')]).toEqual([
    [],
    [],
    [],
  ]);
  await site.restart();
  expect(await devicesOf(site)).toEqual([]);
  expect(await site.run(`lease history ${addresses[0]}`)).toContainEqual(expect.objectContaining({ mac: APPLE }));

  await site.pass(MINUTE);
  await four.join();
  expect(await devicesOf(site)).toMatchObject([
    { hostName: 'laptop', note: null, firstSeen: formatTime(site.clock.now()) },
  ]);
});

test('a device stays listed with its history after its address has gone to another', async () => {
  await using site = await bootSite('scope lan set ranges=192.0.2.10-192.0.2.10');
  const laptop = site.client({ hostName: 'laptop' });
  await laptop.join();
  await devicesOf(site);
  await site.pass(MINUTE);
  await laptop.release();
  await site.client({ hostName: 'phone' }).join();

  const before = await devicesOf(site);
  expect(before).toMatchObject([
    { hostName: 'laptop', online: false, addresses: [{ address: '192.0.2.10', state: 'former' }] },
    { hostName: 'phone', online: true },
  ]);
  expect(await site.run('device laptop history')).toMatchObject([
    { name: null, ended: 'released' },
    { name: 'laptop.example.com.' },
  ]);
  await site.restart();
  expect(await devicesOf(site)).toEqual(before);
});

test('the list that follows changes is the list that a new start builds', async () => {
  const move = fc.tuple(
    fc.nat(3),
    fc.constantFrom('join', 'join', 'join6', 'release', 'keep', 'block', 'unblock', 'forget', 'rename', 'wait'),
  );
  const property = fc.asyncProperty(fc.array(move, { minLength: 25, maxLength: 25 }), async (moves) => {
    await using site = await bootSite('scope lan set ranges=192.0.2.10-192.0.2.12');
    const fours = [0, 1, 2, 3].map((index) => site.client({ mac: macOf(index + 1), hostName: `pc${index}` }));
    for (const [step, [index, what]] of moves.entries()) {
      const mac = macOf(index + 1);
      if (what === 'join') await fours[index].tryJoin();
      else if (what === 'join6') await site.client6({ duid: duidOf(mac) }).tryJoin();
      else if (what === 'release') await (fours[index].address && fours[index].release());
      else if (what !== 'wait') await site.answer(`device ${mac} ${what}${what === 'rename' ? ` name${step}` : ''}`);
      await site.pass(what === 'wait' ? 25 * MINUTE : SECOND);
      await devicesOf(site);
    }
    const rows = async () =>
      (await devicesOf(site, 'sort=maker')).map(({ id, online, blocked, reserved, firstSeen }) => ({
        id,
        online,
        blocked,
        reserved,
        firstSeen,
      }));
    const followed = await rows();
    await site.restart();
    expect(followed).toEqual(await rows());
  });
  await fc.assert(property, { seed: 17, numRuns: 8, endOnFailure: true });
});

test('a scope’s map tells leased, reserved, held, conflicting and free addresses apart', async () => {
  await using site = await bootSite(
    `scope lan addReservation 192.0.2.5 ${APPLE} host-name=printer\nscope big create 10.0.0.0/16 ranges=10.0.9.0-10.0.9.9`,
  );
  const clients = ['laptop', 'phone', 'clash'].map((hostName) => site.client({ hostName }));
  for (const client of clients) await client.join();
  await site.run('device phone block');
  await clients[2].decline();

  const { addresses } = await site.run('scope lan map');
  expect(addresses).toHaveLength(254);
  expect([4, 5, 10, 11, 12, 13].map((host) => [addresses[host - 1].state, addresses[host - 1].hostName])).toEqual([
    ['outside', null],
    ['reserved', 'printer'],
    ['leased', 'laptop'],
    ['held', 'phone'],
    ['conflict', null],
    ['free', null],
  ]);
  expect(await site.run('scope big map')).toMatchObject({ previous: '10.0.4.0', next: '10.0.12.0' });
  await expect(site.run('scope lan map from=10.0.0.1')).rejects.toThrow('is not in 192.0.2.0/24');
});

test('a pool that is filling says when it will run out, and a steady one does not', async () => {
  await using site = await bootSite('policy default set lease-time=1d');
  const pool = async () => (await site.run('dhcp pools')).find(({ name }) => name === 'lan');
  expect(await pool()).toMatchObject({ perHour: null, runsOut: null });
  for (let step = 0; step < 12; step++) {
    await site.client().join();
    await site.clock.advance(5 * MINUTE);
  }
  expect(await pool()).toMatchObject({
    used: 12,
    size: 90,
    perHour: 12,
    runsOut: formatTime(site.clock.now() + 6.5 * HOUR),
  });
  await site.clock.advance(70 * MINUTE);
  expect(await pool()).toMatchObject({ perHour: 0, runsOut: null });
});

test('activity has one line for each event, with the log’s entries as its steps', async () => {
  await using site = await bootSite();
  const { four, addresses } = await joinOnBoth(site, APPLE, 'laptop');
  const settle = async () => (await site.lookUp('example.com'), site.pass(2 * MINUTE));
  await settle();
  await site.run('device laptop rename desk');
  await settle();
  await four.release();
  await settle();

  const events = (await site.run('activity')).slice(1);
  expect(events.map(({ text }) => text)).toEqual([
    `laptop joined: ${addresses.join(', ')}, laptop.example.com`,
    `laptop is now desk: ${addresses.join(', ')}, desk.example.com`,
    expect.stringMatching(/^desk left: 192.0.2.10, desk.example.com \(.*releas/),
  ]);
  expect(events.flatMap(({ steps }) => steps)).toHaveLength((await site.run('log limit=1000')).length - 1);
  expect(await site.run('activity left')).toHaveLength(1);
});

test('a name stands for the device that is listed under it, and not for one that only sent it', async () => {
  await using site = await bootSite();
  const [first, second] = [site.client({ hostName: 'iphone' }), site.client({ hostName: 'iphone' })];
  await first.join();
  await site.lookUp('iphone.example.com');
  await second.join();
  await site.lookUp('iphone-2.example.com');
  expect(await site.answer('device iphone-2 keep')).toMatchObject({ text: expect.stringContaining('for iphone-2') });
  await site.run('device iphone block');
  await site.lookUp('iphone.example.com');
  expect(await site.run('why iphone')).toMatchObject({ ok: false, device: macOf(1) });
  await site.run('device iphone forget');
  expect(await devicesOf(site)).toMatchObject([{ id: macOf(2), reserved: true, keepable: false }]);
  await expect(site.run('device iphone-2.example block')).rejects.toThrow('No device is known');
  expect(await site.answer('device 00:11:22:33:44:55 forget')).toMatchObject({
    warnings: [expect.stringContaining('No device is known')],
  });
});

test('a rename and a block reach a DHCPv6 lease that the device asks for later', async () => {
  await using site = await bootSite();
  const duid = '00020000ab110102030405060708';
  await site
    .client({ mac: APPLE, hostName: 'laptop', options: { 61: Buffer.from(`ff00000001${duid}`, 'hex') } })
    .join();
  const six = site.client6({ duid, hostName: 'laptop' });
  await site.batch(`device ${APPLE} rename desk\ndevice ${APPLE} block`);
  expect(await six.tryJoin()).toBeUndefined();
  await site.run(`device ${APPLE} unblock`);
  const address = await six.join();
  expect(await site.lookUp('desk.example.com', 'AAAA')).toEqual([address]);
});

test('a block withdraws a name that is kept without a lease', async () => {
  await using site = await bootSite(
    `scope lan addReservation 192.0.2.5 ${APPLE} host-name=printer publish-without-lease=true`,
  );
  await site.run('device printer block');
  expect(await site.lookUp('printer.example.com')).toEqual([]);
  await site.run('device printer unblock');
  expect(await site.lookUp('printer.example.com')).toEqual(['192.0.2.5']);
});

test('a taken name is refused for a device that is away too, whatever holds it', async () => {
  await using site = await bootSite(`zone example.com addRR mail A 192.0.2.200
    zone example.com addRR notes TXT hello
    scope lan addReservation 192.0.2.5 ${APPLE} host-name=printer`);
  const laptop = site.client({ hostName: 'laptop' });
  await laptop.join();
  await laptop.release();
  for (const name of ['mail', 'notes', 'printer'])
    await expect(site.run(`device laptop rename ${name}`), name).rejects.toThrow('is taken');
  await expect(site.run('device printer rename mail')).rejects.toThrow('is taken');
  await site.run('zone example.com addRR * TXT anything');
  expect(await site.run('device laptop rename free')).toEqual({ hostName: 'free' });
});
