import { describe, expect, test } from 'vitest';
import { HOUR } from '../../../core/base/clock.ts';
import { fqdn4 } from '../../support/dhcp-packets.ts';
import { bootSite } from '../../support/dhcp-site.ts';
import { bootEngine } from '../../support/engine.ts';
import { filesIn, omissions } from '../../support/move-in.ts';

const files = filesIn();
const KEA = 'import kea kea/kea-dhcp4.conf kea/leases4.csv';
const NO_NETWORKS = 'scope lan delete\nprefix lan6 delete\npolicy default unset dns-update-config\n';
const [HEADER] = files['kea/leases4.csv'].split('\n');

describe('dhcpd', () => {
  test('a preview changes nothing; the import serves the same terms, and leaves DHCP off', async () => {
    await using site = await bootSite(NO_NETWORKS, { files });
    const preview = await site.run('import dhcpd dhcpd.conf dhcpd.leases -preview');
    expect([await site.run('scope list'), await site.lookUp('laptop.example.com')]).toEqual([[], []]);
    expect(omissions(preview)).toEqual([
      'dhcpd.conf:20 classless routes without a default route',
      'dhcpd.conf:20 the order of the ranges in a shared network',
      'dhcpd.conf:36 fixed-address of the host scanner',
      'dhcpd.conf:3 log-facility',
    ]);
    expect(await site.run('import dhcpd dhcpd.conf dhcpd.leases')).toEqual({ ...preview, applied: true });
    expect(preview.makes).toMatchObject({ scope: 2, range: 1, reservation: 1, lease: 3 });
    expect(await site.run('dhcp get interfaces')).toBeNull();

    const printer = site.client({ mac: '00:00:5e:00:53:01', options: { 55: [3, 121, 200] } });
    expect(await printer.join()).toBe('192.0.2.20');
    expect(printer.ack).toMatchObject({ file: 'pxelinux.0', leaseSeconds: 3600 });
    expect([3, 121, 200].map((code) => printer.ack!.options.get(code)!.toString('hex'))).toEqual([
      'c0000201',
      '18cb0071c000020100c0000201',
      'c000020913c4',
    ]);
    expect(await site.lookUp('printer.example.com')).toEqual([]);
    expect(await site.client({ mac: '00:00:5e:00:53:03' }).tryJoin()).toBeUndefined();
    expect((await site.client({ mac: '00:00:5e:00:53:12' }).renew('192.0.2.102'))?.type).toBe('ACK');
    expect(await site.client().join('192.0.2.100')).not.toBe('192.0.2.100');
  });

  test('a DHCP administrator cannot make a key by importing one', async () => {
    await using site = await bootEngine();
    const caller = {
      author: { source: 'operator', name: 'dhcp' },
      roles: ['dhcp-management'],
      files: { conf: Buffer.from(files['dhcpd.conf']) },
    } as const;
    expect(await site.engine.runner.run('import dhcpd conf', caller)).toMatchObject({
      error: expect.stringMatching(/conf line 13: Not permitted/),
    });
    expect(await site.run('scope list')).toEqual([]);
  });

  test.each([
    ['subnet 192.0.2.0 netmask 255.0.255.0 { }', '', 'conf line 1: 255.0.255.0 is not a netmask'],
    [
      'subnet 192.0.2.0 netmask 255.255.255.0 {\nrange 10.0.0.1 10.0.0.2; }',
      '',
      'conf line 2: The range is not inside',
    ],
    [files['dhcpd.conf'], 'lease 192.0.2.100 {\n ends never;', 'leases line 1: A "{" is never closed'],
    [files['dhcpd.leases'], files['dhcpd.conf'], 'give dhcpd.conf first'],
  ])('refuses a broken file, case %#', async (conf, leases, message) => {
    await using site = await bootEngine();
    await expect(site.run('import dhcpd conf leases', { conf, leases })).rejects.toThrow(message);
    expect(await site.run('scope list')).toEqual([]);
  });
});

describe('Kea', () => {
  test('the last row of an address counts, and each name is published by whoever did before', async () => {
    await using site = await bootSite(NO_NETWORKS, { files });
    expect(omissions(await site.run(KEA))).toEqual([
      'kea/kea-dhcp4.conf:19 range 192.0.2.192-192.0.2.207',
      'kea/leases4.csv:5 lease 192.0.2.103',
      'kea/kea-dhcp4.conf:3 interfaces-config',
    ]);
    const pointers = await Promise.all([100, 101, 102, 104, 105].map((host) => site.pointerOf(`192.0.2.${host}`)));
    expect(pointers).toEqual([
      ['laptop.lab.example.com.'],
      ['myhost-192-0-2-101.example.com.'],
      [],
      ['desk.ad.example.org.'],
      [],
    ]);
    expect(await site.lookUp('desk.example.com')).toEqual([]);
    expect(await site.run('policy kea getOption boot-file')).toBe('http://boot.example.com/a,b#c');
    expect(await site.run(KEA)).toMatchObject({ makes: { lease: 4 } });
  });

  test('older lease files are read first, in whatever order they are given', async () => {
    await using site = await bootSite(NO_NETWORKS);
    const row = (name: string) =>
      `${HEADER}\n192.0.2.100,00:00:5e:00:53:10,,60,4070908800,1,1,1,${name}.example.com.,0,\n`;
    await site.run('import kea kea/kea-dhcp4.conf l.csv l.csv.2', {
      ...files,
      'l.csv': row('new'),
      'l.csv.2': row('old'),
    });
    expect(await site.pointerOf('192.0.2.100')).toEqual(['new.example.com.']);
  });

  test('a kept name outlasts renewals and restarts, but not a renaming or the lease', async () => {
    await using site = await bootSite(NO_NETWORKS + KEA, { files });
    const laptop = site.client({ mac: '00:00:5e:00:53:10', options: { 81: fqdn4(5, 'laptop.lab') } });
    const other = site.client({ mac: '00:00:5e:00:53:11', hostName: 'phone' });
    expect((await laptop.renew('192.0.2.100'))?.fqdn?.name).toBe('laptop.lab.example.com.');
    await other.renew('192.0.2.101');
    await site.restart();
    await Promise.all([laptop.reboot(), other.renew()]);
    expect(await site.lookUp('laptop.lab.example.com')).toEqual(['192.0.2.100']);
    expect(await site.lookUp('myhost-192-0-2-101.example.com')).toEqual(['192.0.2.101']);

    laptop.settings.options = { 81: fqdn4(5, 'renamed') };
    await laptop.renew();
    expect(await site.pointerOf('192.0.2.100')).toEqual(['renamed.example.com.']);
    await site.pass(2 * HOUR);
    expect(await site.pointerOf(await other.join())).toEqual(['phone.example.com.']);
  });

  test('DHCPv6 leases, delegations and reservations are honoured', async () => {
    await using site = await bootSite(`${NO_NETWORKS}import kea kea/kea-dhcp6.conf kea/leases6.csv`, { files });
    const router = site.client6({
      duid: '0003000100005e005310',
      wants: [
        { kind: 'na', iaid: 1 },
        { kind: 'pd', iaid: 2 },
      ],
    });
    await router.join();
    expect(router.reply!.addresses).toEqual(['2001:db8:1::200', '2001:db8:8000:100::/56']);
    expect(await site.client6({ duid: '0003000100005e005301' }).join()).toBe('2001:db8:1::20');
  });

  test('a subnet with no pool serves only its reservations', async () => {
    const conf = files['kea/kea-dhcp6.conf'].replace(/"(pd-)?pools".*/g, '');
    await using site = await bootSite(`${NO_NETWORKS}import kea conf`, { files: { conf } });
    expect(await site.client6({ duid: '0003000100005e005301' }).join()).toBe('2001:db8:1::20');
    expect(await site.client6().tryJoin()).toBeUndefined();
  });

  test.each([
    ['{ "Dhcp4": {\n"a": 1\n"b": 2 } }', 'conf line 3: A "," or "}" is missing'],
    ['{ "Dhcp4": { "subnet4": {} } }', 'Kea takes a list in [ ] for subnet4'],
    ['{ "Dhcp4": <?include "conf"?> }', 'makes a loop'],
    [`{ "a": ${'['.repeat(10_000)}`, 'nested more than 32 deep'],
    ['{ "Control-agent": {} }', 'It has no "Dhcp4"'],
    [`${HEADER}\n192.0.2.1,,,60,4.07E+09,1,0,0,,0,`, 'conf line 2: expire is "4.07E+09"'],
  ])('refuses a broken file, case %#', async (conf, message) => {
    await using site = await bootEngine();
    await expect(site.run('import kea conf', { conf })).rejects.toThrow(message);
  });
});

describe('a spreadsheet', () => {
  test('is applied in the batch that makes its scope, and falls with it', async () => {
    await using site = await bootEngine('', { files });
    const script = 'scope lan create 192.0.2.0/24\nimport reservations reservations.csv';
    await expect(site.batch(`${script}\nscope other delete`)).rejects.toThrow('line 3');
    expect(await site.run('reservation list')).toEqual([]);
    await site.batch(script);
    expect(await site.run('reservation list')).toHaveLength(4);
    expect(await site.run('import reservations reservations.csv')).toMatchObject({ commands: [], alreadyHere: 4 });
  });

  test('lists rows outside every scope, and stops at an address given twice', async () => {
    await using site = await bootEngine('scope lan create 192.0.2.0/24');
    const sheet = '192.0.2.5,00:00:5e:00:53:01\n10.0.0.5,00:00:5e:00:53:02\n';
    await expect(site.run('import reservations f', { f: `${sheet}192.0.2.5,00:00:5e:00:53:03` })).rejects.toThrow(
      'f line 3: 192.0.2.5 is already reserved for 00:00:5e:00:53:01, on line 1',
    );
    expect(await site.run('reservation list')).toEqual([]);
    expect(omissions(await site.run('import reservations f', { f: sheet }))).toEqual(['f:2 reservation 10.0.0.5']);
  });
});
