import { describe, expect, test } from 'vitest';
import { macOf } from '../../support/dhcp-packets.ts';
import { bootSite } from '../../support/dhcp-site.ts';

describe('policies', () => {
  test('each setting comes from the first policy in line that has it', async () => {
    const mac = macOf(1);
    await using site = await bootSite(`
      policy of-client create
      policy of-class create
      policy of-scope create
      client-class staff create policy-name=of-class
      client ${mac} create client-class-name=staff policy-name=of-client
      scope lan set policy=of-scope`);
    const lastFirst = [
      'policy default',
      'policy of-scope',
      'scope-policy lan',
      'policy of-class',
      'client-class-policy staff',
      'policy of-client',
      `client-policy ${mac}`,
    ];
    const client = site.client();
    for (const [index, policy] of lastFirst.entries()) {
      await site.batch(
        `${policy} setLeaseTime ${100 + index}\n${policy} setOption ${200 + index} own\n${policy} setOption 240 level-${index}`,
      );
      await client.join();
      expect([client.ack!.leaseSeconds, String(client.ack!.options.get(240))]).toEqual([100 + index, `level-${index}`]);
    }
    expect([...client.ack!.options.keys()].filter((code) => code >= 200 && code < 240)).toHaveLength(7);
    await site.run(`client-policy ${mac} delete`);
    expect((await client.renew())?.leaseSeconds).toBe(105);
  });

  test('a client gets the options it asks for, and the essential ones regardless', async () => {
    await using site = await bootSite(
      'policy default set options="routers=192.0.2.1; ntp-servers=192.0.2.2; 66=tftp.example.com"',
    );
    const offer = await site.client({ options: { 55: [66] } }).discover();
    expect([3, 42, 66].map((code) => offer!.options.has(code))).toEqual([true, false, true]);
  });

  test('a long option is split, and is left out only if the client has no room for it', async () => {
    await using site = await bootSite(`policy default setOption 43 ${'x'.repeat(700)}`);
    const roomy = await site.client({ options: { 55: [43], 57: [5, 220] } }).discover();
    const cramped = await site.client({ options: { 55: [43] } }).discover();
    expect([roomy!.options.get(43)?.length, cramped!.options.get(43), cramped!.type]).toEqual([
      700,
      undefined,
      'OFFER',
    ]);
  });

  test('options keep their text, and bad ones are refused by name', async () => {
    await using site = await bootSite(String.raw`
      policy default setOption boot-file "boot\x64\a;b.efi"
      policy default setOption 6 "192.0.2.53, 192.0.2.54"
      policy default setOption dhcp-lease-time 600`);
    await site.restart();
    expect(await site.run('policy default listOptions')).toEqual([
      { code: 6, name: 'domain-name-servers', value: '192.0.2.53,192.0.2.54' },
      { code: 67, name: 'boot-file', value: String.raw`boot\x64\a;b.efi` },
    ]);
    expect(await site.run('policy default get lease-time')).toBe('10m');
    await site.run('policy default unsetOption 6');
    await expect(site.run('policy default getOption domain-name-servers')).rejects.toThrow('does not set the option');
    await expect(site.run('policy default setOption routres 192.0.2.1')).rejects.toThrow('Did you mean routers?');
    await expect(site.run('policy default setOption routers gateway')).rejects.toThrow(
      'Option routers: "gateway" is not an IPv4',
    );
    await expect(site.run('policy default setOption 53 1')).rejects.toThrow('fills in option 53');
  });
});

describe('classes', () => {
  test('a class matched by vendor gets its boot file and its tagged scope', async () => {
    await using site = await bootSite(`
      scope booting create 192.0.2.0/24 ranges=192.0.2.200 selection-tag-list=pxe
      client-class uefi create match-vendor-class=PXEClient:Arch:00007 selection-criteria=PXE packet-file-name=grubx64.efi`);
    const firmware = site.client({ options: { 60: 'PXEClient:Arch:00007:UNDI:003016' } });
    expect(await firmware.discover()).toMatchObject({ address: '192.0.2.200', file: 'grubx64.efi' });
    expect(await site.client().discover('192.0.2.200')).toMatchObject({ address: '192.0.2.10', file: '' });
  });

  test('a class matched by relay circuit holds when the client renews past the relay', async () => {
    await using site = await bootSite('client-class lobby create match-circuit-id=p7 lease-time=5m');
    const client = site.client({ options: { 82: '\x01\x02p7' } });
    await client.join();
    client.settings.options = {};
    expect((await client.renew())?.leaseSeconds).toBe(300);
  });

  test('excluding the default client leaves only those with an entry', async () => {
    await using site = await bootSite('client default create action=exclude\nclient 1,6,02-00-00-00-00-01 create');
    expect([await site.client().tryJoin(), await site.client().tryJoin()]).toEqual(['192.0.2.10', undefined]);
    expect(site.dropCauses()).toEqual(['excluded']);
  });
});

describe('reservations', () => {
  test('a reserved address in a range goes to nobody else until the reservation is removed', async () => {
    await using site = await bootSite(
      'scope lan set ranges=192.0.2.10\nscope lan addReservation 192.0.2.10 0200.0000.0063',
    );
    expect(await site.client().tryJoin('192.0.2.10')).toBeUndefined();
    await site.run(`scope lan removeReservation ${macOf(99)}`);
    expect(await site.client().join()).toBe('192.0.2.10');
  });

  test('an address in use passes to its new owner only after the holder has left it', async () => {
    await using site = await bootSite();
    const [holder, owner] = [site.client(), site.client()];
    const address = await holder.join();
    expect(await site.answer(`scope lan addReservation ${address} ${macOf(2)}`)).toMatchObject({
      warnings: [expect.stringContaining('Another client')],
    });
    expect(await owner.join()).not.toBe(address);
    expect((await holder.renew())?.type).toBe('NAK');
    await holder.join();
    expect((await owner.renew())?.type).toBe('NAK');
    expect(await owner.join()).toBe(address);
  });

  test('firmware and system, with different client identifiers, share the machine’s reservation', async () => {
    await using site = await bootSite(`scope lan addReservation 192.0.2.5 ${macOf(1)} host-name=box`);
    const machine = site.client();
    await machine.join();
    machine.settings.options = { 61: '\0system' };
    expect(await machine.join()).toBe('192.0.2.5');
    expect(await site.lookUp('box.example.com')).toEqual(['192.0.2.5']);
  });

  test('they go with their scope', async () => {
    await using site = await bootSite(`scope lan addReservation 192.0.2.200 ${macOf(1)}`);
    await expect(site.run('scope lan set subnet=192.0.2.0/25')).rejects.toThrow('192.0.2.200 would lie outside');
    expect(await site.run('scope lan listReservations')).toMatchObject([{ name: '192.0.2.200', mac: macOf(1) }]);
    await site.run('scope lan delete');
    expect(await site.run('reservation list')).toEqual([]);
  });
});
