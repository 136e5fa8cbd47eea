import { describe, expect, test } from 'vitest';
import { LEASE, unpackLease } from '../../../core/dhcp/leases/stored-lease.ts';
import { Type6 } from '../../../core/wire/dhcp/v6.ts';
import { macOf } from '../../support/dhcp-packets.ts';
import { type Site, bootSite } from '../../support/dhcp-site.ts';

const BOOTING = `
client-class bios create match="arch = bios" packet-file-name=undionly.kpxe v6-options=bootfile-url=tftp://loader lease-time=5m
client-class ipxe create match="user-class = 'iPXE'" packet-file-name=menu.ipxe v6-options=bootfile-url=http://menu`;

function orderFindings(site: Site) {
  return site.engine.dhcp.check().filter(({ code }) => code === 'class-order');
}

describe('matching', () => {
  test.each([
    ["option host-name starts-with 'lab-'", { 12: 'lab-1' }, { 12: 'my-lab-1' }],
    ["option 60 from 15 starts-with '00007'", { 60: 'PXEClient:Arch:00007:U' }, { 60: 'PXEClient:Arch:00000:00007' }],
    ['option 55 contains 0x11', { 55: [3, 0x11] }, { 55: [1, 0x10] }],
    ["option dhcp-client-identifier ends-with 'x'", { 61: '\0ax' }, { 61: '\0xa' }],
    ['option 80 present', { 80: '' }, {}],
    ['arch = x64-uefi', { 93: [0, 9, 0, 7] }, { 93: [1, 0, 7, 0] }],
    ["user-class = 'PXE'", { 77: '\x01a\x03PXE' }, { 77: 'iPXE' }],
    ["relay-option subscriber-id = 'ann'", { 82: '\x01\x01p\x06\x03ann' }, { 82: '\x01\x03ann', 6: 'ann' }],
    ['v6-option 61 present or option 200 present', { 200: 'a' }, { 61: '\0\x07' }],
    ['mac starts-with 02:00 and not (mac ends-with 0x02 or arch present)', {}, {}],
  ])('DHCPv4: %s', async (match, inside, outside) => {
    await using site = await bootSite(`client-class some create match="${match}" lease-time=5m`);
    const clients = [site.client({ options: inside }), site.client({ options: outside })];
    for (const client of clients) await client.join();
    expect(clients.map(({ ack }) => ack!.leaseSeconds)).toEqual([300, 3600]);
  });

  test.each([
    ['arch = arm64-uefi', { options: { 61: [0, 11] } }, { options: { 93: [0, 11] } }],
    ['option 200 present or v6-option 300 = 0x01', { options: { 300: [1] } }, { options: { 200: [1] } }],
    ["v6-relay-option 38 = 'ann'", { relayOptions: { 38: 'ann' } }, { options: { 38: 'ann' } }],
    [`mac = ${macOf(1)}`, {}, {}],
  ])('DHCPv6: %s', async (match, inside, outside) => {
    await using site = await bootSite(`client-class some create match="${match}" lease-time=5m`);
    const clients = [site.client6(inside), site.client6(outside)];
    for (const client of clients) await client.join();
    expect(clients.map(({ held }) => held[0].addresses[0].valid)).toEqual([300, 3600]);
  });

  test('a class can test another, which then stays, and is exported first', async () => {
    await using site = await bootSite(`
      client-class else create packet-file-name=other
      client-class uefi create match="arch = 7"
      client-class else set match="not class uefi"
      client ${macOf(3)} create client-class-name=uefi`);
    const clients = [site.client(), site.client({ options: { 93: [0, 7] } }), site.client()];
    expect(await Promise.all(clients.map(async (client) => (await client.discover())!.file))).toEqual([
      'other',
      '',
      '',
    ]);
    await expect(site.run('client-class uefi delete')).rejects.toThrow('in use by client-class else');
    await expect(site.run('client-class uefi set match="class else"')).rejects.toThrow('cycle');
    await expect(site.run('client-class uefi set match="class efi"')).rejects.toThrow('no client class efi');
    expect(JSON.stringify(await site.run('export config'))).toMatch(/class uefi create.*class else create/);
  });

  test('all classes together test at most 32 options', async () => {
    const match = Array.from({ length: 32 }, (_, index) => `option ${200 + index} present`).join(' or ');
    await using site = await bootSite(`client-class many create match="${match}"`);
    await site.run('client-class same create match="option 200 = 0x01"');
    await expect(site.run('client-class more create match="option 1 present"')).rejects.toThrow('at most 32');
  });
});

describe('client entries', () => {
  test('one is found by the identifier that was sent, though the server goes by MAC address', async () => {
    await using site = await bootSite('policy default set identify-by=mac\nclient 00:61:62 create lease-time=5m');
    const client = site.client({ options: { 61: '\0ab' } });
    const { sent, settings } = await site.run(`lease ${await client.join()} explain`);
    expect([client.ack!.leaseSeconds, settings[0].from]).toEqual([300, 'client 00:61:62']);
    expect(sent).toContainEqual({ label: 'Client identifier', text: '00:61:62' });
  });

  test('a DHCPv6 client is found, and matched, by the MAC address that its relay saw', async () => {
    await using site = await bootSite(`
      client ${macOf(9)} create lease-time=5m
      client-class seen create match="mac = ${macOf(9)}"`);
    const client = site.client6({ relayOptions: { 79: [0, 1, 2, 0, 0, 0, 0, 9] } });
    const { classes } = await site.run(`lease ${await client.join()} explain`);
    expect([client.held[0].addresses[0].valid, classes[0].name]).toEqual([300, 'seen']);
  });
});

describe('order', () => {
  test('iPXE is not handed its own loader again once the order is set, and check asks for that', async () => {
    await using site = await bootSite(BOOTING);
    const ipxe = site.client({ options: { 93: [0, 0], 77: 'iPXE' } });
    expect((await ipxe.discover())?.file).toBe('undionly.kpxe');
    expect(orderFindings(site)).toMatchObject([
      { name: 'ipxe', problem: expect.stringMatching(/bios and ipxe.*packet-file-name.*bootfile-url/) },
    ]);

    await site.run('client-class ipxe set order=10');
    expect(orderFindings(site)).toEqual([]);
    expect(await ipxe.discover()).toMatchObject({ file: 'menu.ipxe', leaseSeconds: 300 });
    expect((await site.client({ options: { 93: [0, 0] } }).discover())?.file).toBe('undionly.kpxe');
    const urlFor = async (options: object) =>
      String((await site.client6({ options: { 6: [0, 59], 61: [0, 0], ...options } }).send(Type6.SOLICIT))?.option(59));
    expect([await urlFor({}), await urlFor({ 15: '\0\x04iPXE' })]).toEqual(['tftp://loader', 'http://menu']);
  });

  test('check says nothing of classes that agree, or that share no client', async () => {
    await using site = await bootSite(`
      client-class a create match="arch = bios" packet-file-name=a lease-time=5m
      client-class b create match="arch = 7" packet-file-name=b
      client-class c create match="not class a and not class b" packet-file-name=c
      client-class d create match-circuit-id=p7 lease-time=5m`);
    expect(orderFindings(site)).toEqual([]);
  });

  test('with neither order nor match, the first class alone says who is served, and from where', async () => {
    await using site = await bootSite(`
      scope tagged create 192.0.2.0/24 ranges=192.0.2.200 selection-tag-list=t
      client-class a-ours create match-vendor-class=phone-ours
      client-class b-tagged create match-vendor-class=phone-o selection-criteria=t
      client-class c-rest create match-vendor-class=phone action=exclude
      client-class named create
      client ${macOf(4)} create client-class-name=named`);
    const clients = ['phone-ours', 'phone-other', 'phone', 'phone'].map((vendor) =>
      site.client({ options: { 60: vendor } }),
    );
    const addresses = [];
    for (const client of clients) addresses.push(await client.tryJoin());
    expect(addresses).toEqual(['192.0.2.10', '192.0.2.200', undefined, '192.0.2.11']);
    expect(orderFindings(site).map(({ name }) => name)).toEqual(['b-tagged', 'c-rest']);
  });

  test('otherwise the first class that sets an action decides', async () => {
    await using site = await bootSite(`${BOOTING}\nclient-class shut create match="mac starts-with 02" action=exclude`);
    const client = site.client({ options: { 93: [0, 0] } });
    expect(await client.tryJoin()).toBeUndefined();
    await site.run('client-class bios set action=none');
    expect(await client.tryJoin()).toBe('192.0.2.10');
  });

  test('the class of the default entry is only for clients in no other', async () => {
    await using site = await bootSite(`${BOOTING}
      client-class guests create action=exclude order=1
      client default create client-class-name=guests`);
    expect(await site.client().tryJoin()).toBeUndefined();
    expect(await site.client({ options: { 77: 'iPXE' } }).tryJoin()).toBe('192.0.2.10');
  });
});

describe('without the first packet', () => {
  const SUBSCRIBER = `client-class ann create match="relay-option 6 = 'ann' and arch = 7" lease-time=5m`;

  test('a class holds past the relay, over a restart, and in a review; but not on another port', async () => {
    await using site = await bootSite(SUBSCRIBER);
    const client = site.client({ options: { 82: '\x06\x03ann', 93: [0, 7] } });
    const address = await client.join();
    await site.restart();
    client.settings.options = {};
    expect((await client.renew())?.leaseSeconds).toBe(300);
    await site.run('client-class ann set host-name=anns');
    expect(await site.lookUp('anns.example.com')).toEqual([address]);
    client.settings.options = { 82: '\x01\x02p8' };
    expect((await client.rebind())?.leaseSeconds).toBe(3600);
    client.settings.options = {};
    expect((await client.renew())?.leaseSeconds).toBe(3600);
  });

  test.each(['join', 'reboot'] as const)('a system leaves its firmware’s class when it does a %s', async (start) => {
    await using site = await bootSite(BOOTING);
    const machine = site.client({ options: { 93: [0, 0] } });
    await machine.join();
    await machine.discover();
    machine.settings.options = {};
    await machine[start]();
    expect([machine.ack!.leaseSeconds, (await machine.renew())?.leaseSeconds]).toEqual([3600, 3600]);
  });

  test('and so does a DHCPv6 system with its firmware’s DUID', async () => {
    await using site = await bootSite(BOOTING);
    const machine = site.client6({ options: { 6: [0, 59], 61: [0, 0] } });
    await machine.join();
    expect(machine.reply!.option(59)).toBeDefined();
    machine.settings.options = { 6: [0, 59] };
    expect((await machine.send(Type6.INFORMATION_REQUEST))!.option(59)).toBeUndefined();
    await machine.join();
    expect((await machine.renew())!.option(59)).toBeUndefined();
  });

  test('a lease keeps only what is tested, and only its start', async () => {
    await using site = await bootSite('client-class some create match="option 200 present"');
    await site.client({ options: { 200: 'a'.repeat(700), 201: 'b' } }).join();
    await site.client().join();
    const stored = [...site.engine.store.documents.all(LEASE)].map((entry) => unpackLease(...entry).client.tested);
    expect(stored).toEqual([{ 'option 200': '61'.repeat(260) }, undefined]);
  });
});

test('a DHCPv6 Information-request is not classified by the firmware that leased under its DUID', async () => {
  await using site = await bootSite(
    'client-class pxe create match-vendor-class=PXEClient v6-options=dns-servers=2001:db8::53',
  );
  const client = site.client6({ options: { 6: [0, 23], 16: '\0\0\x01\x57\0\x09PXEClient' } });
  await client.join();
  expect((await client.send(Type6.INFORMATION_REQUEST))!.option(23)).toHaveLength(16);
  client.settings.options = { 6: [0, 23] };
  expect((await client.send(Type6.INFORMATION_REQUEST))!.option(23)).toBeUndefined();
});
