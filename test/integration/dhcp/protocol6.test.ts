import { describe, expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../../core/base/clock.ts';
import { Status6, Type6 } from '../../../core/wire/dhcp/v6.ts';
import { Client6, carrierTo, duidOf, fqdn6, macOf } from '../../support/dhcp-packets.ts';
import { type Site, bootSite } from '../../support/dhcp-site.ts';
import { freePort } from '../../support/ports.ts';

const ONE_ADDRESS = 'prefix lan6 set range=2001:db8:1::10/128';
const ELSEWHERE = 'prefix other create 2001:db8:2::/64';
const statusesOf = (answer?: { associations: { status?: { code: number } }[] }) =>
  answer?.associations.map(({ status }) => status?.code);

describe('leases', () => {
  test('Renew and Rebind keep the address, under the same server identifier after a restart', async () => {
    await using site = await bootSite();
    const client = site.client6({ hostName: 'six' });
    const address = await client.join();
    await site.restart();
    await site.pass(50 * MINUTE);
    expect((await client.renew())?.associations).toMatchObject([
      { renewAfter: 1800, rebindAfter: 2880, addresses: [{ address, preferred: 3600, valid: 3600 }] },
    ]);
    await site.pass(50 * MINUTE);
    expect((await client.rebind())?.addresses).toEqual([address]);
    expect(await site.lookUp('six.example.com', 'AAAA')).toEqual([address]);
    await site.pass(HOUR);
    expect(await site.lookUp('six.example.com', 'AAAA')).toEqual([]);
  });

  test.for(['na', 'ta'] as const)('a hint at the subnet-router anycast address is passed over (%s)', async (kind) => {
    await using site = await bootSite();
    const client = site.client6({ wants: [{ kind, iaid: 7 }] });
    await client.send(Type6.SOLICIT);
    const addresses = [{ address: '2001:db8:1::', preferred: 1, valid: 1 }];
    client.settings.duid = duidOf(macOf(77));
    client.held = [{ kind, iaid: 7, renewAfter: 0, rebindAfter: 0, addresses }];
    expect((await client.send(Type6.REQUEST))?.addresses).toEqual([expect.stringMatching(/^2001:db8:1:.*[^:]$/)]);
  });

  test('an association that turns up on a second link keeps its first address from others', async () => {
    await using site = await bootSite(`${ONE_ADDRESS}\n${ELSEWHERE}`);
    const duid = duidOf(macOf(50));
    await site.client6({ duid }).join();
    await site.client6({ duid, relay: '2001:db8:2::1' }).join();
    expect(await site.client6().tryJoin()).toBeUndefined();
    await site.pass(HOUR);
    expect(await site.client6().join()).toBe('2001:db8:1::10');
  });

  test('a client cannot take the generated name of an IPv4 address', async () => {
    await using site = await bootSite();
    const address = await site.client6({ hostName: 'dhcp-192-0-2-50' }).join();
    expect(await site.pointerOf(address)).toEqual([expect.stringMatching(/^dhcp-[a-z2-7]{13}\./)]);
  });

  test('Solicit leases nothing, unless Rapid Commit is asked for and allowed', async () => {
    await using site = await bootSite();
    await site.client6().send(Type6.SOLICIT);
    expect(await site.run('lease count')).toBe(0);
    const rapid = await site.client6().send(Type6.SOLICIT, { 14: [] });
    expect([rapid?.type, rapid?.option(14), await site.run('lease count')]).toEqual(['REPLY', Buffer.alloc(0), 1]);
    await site.run('prefix-policy lan6 disable allow-rapid-commit');
    expect((await site.client6().send(Type6.SOLICIT, { 14: [] }))?.type).toBe('ADVERTISE');
  });

  test('a small range is used up exactly, leaving out the anycast and relay addresses', async () => {
    await using site = await bootSite('prefix lan6 set range=2001:db8:1::/123');
    const addresses = await Promise.all(Array.from({ length: 31 }, () => site.client6().tryJoin()));
    const expected = Array.from({ length: 30 }, (_, index) => `2001:db8:1::${(index + 2).toString(16)}`);
    expect(addresses.filter(Boolean).sort()).toEqual(expected.sort());
    expect(statusesOf(await site.client6().send(Type6.SOLICIT))).toEqual([Status6.NO_ADDRESSES]);
  });

  test('each association gets an address in each prefix of the link, and only lasting ones get names', async () => {
    await using site = await bootSite(`${ELSEWHERE} link=floor\nprefix lan6 set link=floor
      prefix homes create 2001:db8:100::/55 dhcp-type=prefix-delegation default-prefix-length=56`);
    const wants = (['na', 'na', 'ta', 'pd'] as const).map((kind, iaid) => ({ kind, iaid }));
    const client = site.client6({ hostName: 'many', wants });
    await client.join();
    const [first, second, temporary, delegated] = client.held.map((each) =>
      each.addresses.map(({ address }) => address),
    );
    expect([first.length, second.length, temporary.length, delegated]).toEqual([2, 2, 2, ['2001:db8:100::/56']]);
    expect(await site.lookUp('many.example.com', 'AAAA')).toEqual([...first, ...second].sort());
    expect(await site.pointerOf(temporary[0])).toEqual([]);

    const router = () => site.client6({ wants: [{ kind: 'pd', iaid: 9 }] });
    expect(await router().join()).toBe('2001:db8:100:100::/56');
    expect(statusesOf(await router().send(Type6.SOLICIT))).toEqual([Status6.NO_PREFIXES]);
    await client.release();
    expect(await router().join()).toBe('2001:db8:100::/56');
  });

  test('a client that moves is told so by Confirm, Request and Rebind', async () => {
    await using site = await bootSite(ELSEWHERE);
    const client = site.client6({ hostName: 'rover' });
    const old = await client.join();
    expect((await client.send(Type6.CONFIRM))?.status).toBe(Status6.SUCCESS);
    client.settings.relay = '2001:db8:2::1';
    expect((await client.send(Type6.CONFIRM))?.status).toBe(Status6.NOT_ON_LINK);
    expect(statusesOf(await client.send(Type6.REQUEST))).toEqual([Status6.NOT_ON_LINK]);
    const rebound = await client.rebind();
    expect(rebound!.associations[0].addresses).toMatchObject([{ valid: 3600 }, { address: old, valid: 0 }]);
    expect(await site.lookUp('rover.example.com', 'AAAA')).toEqual(rebound!.addresses);
    expect(await site.pointerOf(old)).toEqual([]);
  });

  test('a stranger’s Rebind starts a lease only where Rapid Commit is allowed', async () => {
    await using site = await bootSite('prefix-policy lan6 disable allow-rapid-commit');
    const addresses = [{ address: '2001:db8:9::5', preferred: 1, valid: 1 }];
    const client = site.client6();
    client.held = [{ kind: 'na', iaid: 1, renewAfter: 0, rebindAfter: 0, addresses }];
    expect((await client.rebind())?.associations).toMatchObject([
      { status: { code: Status6.NO_BINDING }, addresses: [{ address: '2001:db8:9::5', valid: 0 }] },
    ]);
    expect(statusesOf(await site.client6().rebind())).toEqual([Status6.NO_BINDING]);
    expect(await site.run('lease count')).toBe(0);
    await site.run('prefix-policy lan6 enable allow-rapid-commit');
    expect((await client.rebind())?.addresses).toHaveLength(1);
  });

  test('another client cannot renew, release or decline the lease', async () => {
    await using site = await bootSite();
    const owner = site.client6();
    const address = await owner.join();
    const other = Object.assign(site.client6(), { held: owner.held, serverId: owner.serverId });
    for (const answer of [await other.renew(), await other.release(), await other.decline()])
      expect(statusesOf(answer)).toEqual([Status6.NO_BINDING]);
    expect((await other.send(Type6.REQUEST))?.addresses).not.toContain(address);
    expect((await site.run(`lease ${address} show`)).state).toBe('leased');
  });

  test('Decline quarantines the address and removes its name', async () => {
    await using site = await bootSite(ONE_ADDRESS);
    const client = site.client6({ hostName: 'clash' });
    await client.join();
    expect((await client.decline())?.status).toBe(Status6.SUCCESS);
    expect(await site.lookUp('clash.example.com', 'AAAA')).toEqual([]);
    expect(await client.tryJoin()).toBeUndefined();
  });

  test('an address whose records cannot be removed is reused only by the same client', async () => {
    await using site = await bootSite(ONE_ADDRESS);
    const client = site.client6({ hostName: 'stuck' });
    const address = await client.join();
    await site.run('zone example.com set update-acl=none');
    await client.release();
    expect(await site.run('lease list')).toMatchObject([{ address, state: 'available' }]);
    expect(await site.client6().tryJoin()).toBeUndefined();
    expect(await client.join()).toBe(address);
    await client.release();
    await site.run('zone example.com set update-acl=localhost');
    await expect.poll(() => site.lookUp('stuck.example.com', 'AAAA')).toEqual([]);
    expect(await site.client6().join()).toBe(address);
  });

  test('a reservation is found by DUID, or by the MAC address that the relay saw', async () => {
    await using site = await bootSite(`
      prefix lan6 addReservation 2001:db8:1::a 00:02:00:00:00:09:aa:bb host-name=by-duid
      prefix lan6 addReservation 2001:db8:1::b ${macOf(70)}`);
    expect(await site.client6({ duid: '000200000009aabb' }).join()).toBe('2001:db8:1::a');
    expect(await site.lookUp('by-duid.example.com', 'AAAA')).toEqual(['2001:db8:1::a']);
    const relayOptions = { 79: [0, 1, 2, 0, 0, 0, 0, 70] };
    expect(await site.client6({ duid: '000200000009ccdd', relayOptions }).join()).toBe('2001:db8:1::b');
  });
});

describe('messages', () => {
  test('Information-request gets the options that it asks for', async () => {
    await using site = await bootSite(`prefix lan6 set dhcp-type=stateless
      policy default setV6Option dns-servers 2001:db8::53
      policy default setV6Option sntp-servers 2001:db8::123`);
    const answer = await site.client6().send(Type6.INFORMATION_REQUEST, { 6: [0, 23] });
    expect(answer!.options.map(([code]) => code)).toEqual([1, 2, 23]);
    expect(await site.client6().tryJoin()).toBeUndefined();
  });

  test('timer options stay in their ranges, and some options go only to a client that asks', async () => {
    await using site = await bootSite(`policy default setV6Option info-refresh-time 30
      policy default setV6Option sol-max-rt 100000
      policy default setV6Option inf-max-rt 120
      policy default setV6Option vendor-opts 00:00:00:09`);
    const asked = await site.client6().send(Type6.INFORMATION_REQUEST, { 6: [0, 17, 0, 32, 0, 82, 0, 83] });
    expect([17, 32, 82, 83].map((code) => asked!.option(code)?.readUInt32BE(0))).toEqual([9, 600, 86_400, 120]);
    const unasked = await site.client6().send(Type6.INFORMATION_REQUEST);
    expect(unasked!.options.map(([code]) => code)).toEqual([1, 2, 32]);
  });

  const sendingFrom = (site: Site, address: string, relay?: string) => {
    const carry = carrierTo(site, { addresses: ['2001:db8:1::2'], sender: { address, port: 546 } });
    return new Client6(carry, { duid: duidOf(macOf(90)), relay });
  };

  test('a unicast from another network gets no lease of this one (RFC 8415 sections 16 and 18.4)', async () => {
    await using site = await bootSite(ELSEWHERE);
    const near = sendingFrom(site, 'fe80::5%eth0');
    const address = await near.join();
    expect(await sendingFrom(site, '2001:db8:1::5').join()).toBe(address);
    const far = Object.assign(sendingFrom(site, '2001:db8:2::5'), { held: near.held, serverId: near.serverId });
    for (const type of [Type6.SOLICIT, Type6.CONFIRM, Type6.REBIND, Type6.INFORMATION_REQUEST])
      expect(await far.send(type)).toBeUndefined();
    expect(site.dropCauses()).toContain('unicast');
    for (const type of [Type6.REQUEST, Type6.RENEW, Type6.RELEASE, Type6.DECLINE]) {
      const answer = await far.send(type);
      expect([answer!.status, answer!.options.map(([code]) => code)]).toEqual([Status6.USE_MULTICAST, [1, 2, 13]]);
    }
    expect((await site.run(`lease ${address} show`)).state).toBe('leased');
  });

  test('with no link address, only a bridging relay’s clients are on the server’s wire', async () => {
    await using site = await bootSite();
    expect(await sendingFrom(site, '2001:db8:1::9', 'fe80::9').tryJoin()).toBeUndefined();
    expect(site.logged('dhcp.dropped')[0].message).toContain('2001:db8:1::9 gives no global link address');
    expect(await sendingFrom(site, 'fe80::5%eth0', '::').join()).toMatch(/^2001:db8:1:/);
    await site.run('prefix homes create 2001:db8:100::/48 dhcp-type=prefix-delegation default-prefix-length=56');
    const router = sendingFrom(site, '2001:db8:1::9', 'fe80::9');
    router.settings.wants = [{ kind: 'pd', iaid: 1 }];
    expect(await router.join()).toMatch(/^2001:db8:100:.*\/56$/);
  });

  test('a message for another server, or with the wrong identifiers, gets no reply', async () => {
    await using site = await bootSite();
    const otherServer = { 2: [0, 3, 0, 1, 1, 2, 3, 4, 5, 6] };
    expect(await site.client6().send(Type6.REQUEST, otherServer)).toBeUndefined();
    expect(await site.client6().send(Type6.SOLICIT, otherServer)).toBeUndefined();
    expect(await site.client6().send(Type6.REQUEST)).toBeUndefined();
    expect(await site.client6({ relay: '2001:db8:9::1' }).send(Type6.SOLICIT)).toBeUndefined();
    expect(site.dropCauses()).toEqual(['malformed', 'malformed', 'no-scope']);
  });

  test('the relay gets its interface identifier back, on its own port if it asks', async () => {
    await using site = await bootSite();
    const arrival = { port: 547, sender: { address: '2001:db8:ffff::2', port: 4000 } };
    const portFor = async (settings: object) =>
      (await site.engine.dhcp.receive(6, site.client6(settings).packet(Type6.SOLICIT), arrival))?.to.port;
    expect([await portFor({}), await portFor({ relayOptions: { 135: [0, 0] } })]).toEqual([547, 4000]);
    const answer = await site.client6({ relayOptions: { 18: 'port-7', 37: 'abcdef' } }).send(Type6.SOLICIT);
    expect(answer!.relays).toMatchObject([{ peerAddress: 'fe80::1', options: [[18, Buffer.from('port-7')]] }]);
  });

  test('a prefix that names the interface serves a wire where the server has no address', async () => {
    await using site = await bootSite();
    expect(await site.client6({ relay: undefined }).tryJoin()).toBeUndefined();
    await site.run('prefix lan6 set interface=loopback');
    expect(await site.client6({ relay: undefined }).join()).toMatch(/^2001:db8:1:/);
  });

  test('only the ports that are needed are opened', async () => {
    await using site = await bootSite('scope lan delete', {
      ports: { dhcp: await freePort(), dhcp6: await freePort() },
    });
    expect(site.engine.dhcp.bindings()).toEqual([]);
    const author = { source: 'system', name: 'test' } as const;
    const { config, store, dhcp } = site.engine;
    const dhcpClass = config.classes.find(({ name }) => name === 'dhcp')!;
    await store.write(author, (changeset) => config.update(changeset, dhcpClass, 'dhcp', { interfaces: 'absent0' }));
    expect(dhcp.bindings().map(({ service }) => service)).toEqual(['dhcp6']);
  });
});

describe('names', () => {
  test.for([
    ['S', 1, '', 1, true, true],
    ['no flag', 0, '', 0, false, true],
    ['no flag, overruled', 0, 'policy default disable allow-client-a-record-update', 3, true, true],
    ['N', 4, '', 4, false, false],
  ] as const)('option 39 with %s', async ([, flags, script, replyFlags, hasAddress, hasPointer]) => {
    await using site = await bootSite(script);
    const client = site.client6({ options: { 39: fqdn6(flags, 'Six'), 6: [0, 39] } });
    const address = await client.join();
    expect(client.reply!.fqdn).toEqual({ flags: replyFlags, name: 'six.example.com.' });
    expect(await site.lookUp('six.example.com', 'AAAA')).toEqual(hasAddress ? [address] : []);
    expect(await site.pointerOf(address)).toEqual(hasPointer ? ['six.example.com.'] : []);
  });

  test('option 39 is not returned to a client that lists only other options', async () => {
    await using site = await bootSite();
    const client = site.client6({ hostName: 'six', options: { 6: [0, 23] } });
    const address = await client.join();
    expect([client.reply!.fqdn, await site.pointerOf(address)]).toEqual([undefined, ['six.example.com.']]);
  });

  test('of a client’s several names, the reply has the one that it asked for', async () => {
    await using site = await bootSite(`${ELSEWHERE} link=floor\nprefix lan6 set link=floor lease-time=1d
      prefix lan6 addReservation 2001:db8:1::a ${macOf(1)} host-name=pinned`);
    const client = site.client6({ hostName: 'asked' });
    await client.join();
    expect(client.reply!.fqdn?.name).toBe('asked.example.com.');
    client.settings.hostName = '';
    expect((await client.renew())!.fqdn?.name).toBe('pinned.example.com.');
  });

  test('the zone comes from the prefix’s policies, not the client’s', async () => {
    await using site = await bootSite(`
      zone six.example.com create primary ns.example.net. hostmaster.example.net. update-acl=localhost
      prefix-policy lan6 set forward-zone-name=six.example.com
      client ${duidOf(macOf(1))} create forward-zone-name=ignored.example host-name=listed`);
    expect(await site.pointerOf(await site.client6().join())).toEqual(['listed.six.example.com.']);
  });

  const cableLabs = (code: number) => ({ 17: [0, 0, 0x11, 0x8b, code >> 8, code & 255, 0, 6, 0, 0, 0x5e, 0, 0x53, 7] });
  // From Python: base64.b32encode(hashlib.sha256(duid + b'\7example\3com\0').digest()[-8:])
  const HASHED = 'dhcp-yfy23czul2ope';
  test.for([
    ['hashed-duid', {}, HASHED],
    ['duid', {}, 'dhcp-00030001020000000001'],
    ['cablelabs-device-id', { options: cableLabs(36) }, 'dhcp-00005e005307'],
    ['cablelabs-device-id', { options: cableLabs(1026) }, HASHED],
    ['cablelabs-cm-mac-addr', { relayOptions: cableLabs(1026) }, 'dhcp-00005e005307'],
    ['cablelabs-cm-mac-addr', {}, HASHED],
  ] as const)('the generator %s with %j', async ([generator, settings, host]) => {
    await using site = await bootSite(`dhcp-dns-update site set v6-synthetic-name-generator=${generator}`);
    expect(await site.pointerOf(await site.client6(settings).join())).toEqual([`${host}.example.com.`]);
  });
});
