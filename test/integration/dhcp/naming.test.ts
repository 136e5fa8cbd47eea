import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { SECOND } from '../../../core/base/clock.ts';
import { Type4 } from '../../../core/wire/dhcp/v4.ts';
import { fqdn4, macOf } from '../../support/dhcp-packets.ts';
import { bootSite, zone } from '../../support/dhcp-site.ts';

const CLIENT_MAY_NOT = 'policy default disable allow-client-a-record-update\n';
const UPDATES_OFF = 'dhcp-dns-update site set dynamic-dns=update-none\n';
const NO_CONFIGURATION = 'policy default unset dns-update-config\n';
const mode = (name: string) => `dhcp-dns-update site set dynamic-dns=${name}\n`;

describe('who registers the name', () => {
  test.for([
    // What the client asks, the settings, the reply's flags, the records.
    ['itself', 0, '', 0, 'PTR'],
    ['itself', 0, UPDATES_OFF, 0, ''],
    ['itself', 0, NO_CONFIGURATION, 0, ''],
    ['itself', 0, CLIENT_MAY_NOT, 3, 'A PTR'],
    ['itself', 0, CLIENT_MAY_NOT + UPDATES_OFF, undefined, ''],
    ['the server', 1, '', 1, 'A PTR'],
    ['the server', 1, CLIENT_MAY_NOT, 1, 'A PTR'],
    ['the server', 1, UPDATES_OFF, undefined, ''],
    ['nothing', undefined, '', undefined, 'A PTR'],
    ['nothing', undefined, UPDATES_OFF, undefined, ''],
    ['the server, encoded', 5, '', 5, 'A PTR'],
    ['no updates', 8, '', 8, ''],
    ['no updates', 8, CLIENT_MAY_NOT, 3, 'A PTR'],
    ['both the server and no updates', 9, '', 10, ''],
    ['both the server and no updates', 9, CLIENT_MAY_NOT, 1, 'A PTR'],
    ['the server', 1, mode('update-fwd-only'), 1, 'A'],
    ['the server', 1, mode('update-reverse-only'), 2, 'PTR'],
    ['itself', 0, 'policy default enable allow-dual-zone-dns-update', 0, 'A PTR'],
    ['itself', 0, 'dhcp disable use-client-fqdn', undefined, 'A PTR'],
  ] as const)('the client asks for %s (%s) with %j', async ([, flags, script, replyFlags, records]) => {
    await using site = await bootSite(script);
    const client = site.client({
      hostName: 'pc',
      options: flags === undefined ? {} : { 81: fqdn4(flags, 'pc.example.com') },
    });
    const address = await client.join();
    expect(client.ack!.fqdn?.flags).toBe(replyFlags);
    expect(await site.lookUp('pc.example.com')).toEqual(records.includes('A') ? [address] : []);
    expect(await site.pointerOf(address)).toEqual(records.includes('PTR') ? ['pc.example.com.'] : []);
  });

  test.for([
    ['', 'pc.corp.example', 'pc.corp.example.', false],
    ['dhcp enable override-client-fqdn', 'pc.example.com', 'pc.example.com.', false],
    [
      'dhcp enable override-client-fqdn\nclient default create host-name=set',
      'set.example.com',
      'set.example.com.',
      false,
    ],
    ['policy default enable allow-dual-zone-dns-update', 'pc.corp.example', 'pc.example.com.', true],
    [CLIENT_MAY_NOT, 'pc.example.com', 'pc.example.com.', true],
  ] as const)('a client with a zone of its own, and %j', async ([script, told, pointer, hasAddress]) => {
    await using site = await bootSite(script);
    const client = site.client({ options: { 81: fqdn4(0, 'PC.corp.example') } });
    const address = await client.join();
    expect([client.ack!.fqdn?.name, client.ack!.hostName]).toEqual([told, told.split('.')[0]]);
    expect(await site.pointerOf(address)).toEqual([pointer]);
    expect(await site.lookUp('pc.example.com')).toEqual(hasAddress ? [address] : []);
  });

  test('option 81 is returned to a client that only asks for it, while use-client-fqdn-if-asked is on', async () => {
    await using site = await bootSite();
    const client = site.client({ hostName: 'curious', options: { 55: [1, 81] } });
    await client.join();
    expect(client.ack!.fqdn).toEqual({ flags: 5, name: 'curious.example.com.' });
    await site.run('dhcp disable use-client-fqdn-if-asked');
    expect((await client.renew())!.fqdn).toBeUndefined();
  });
});

describe('which name', () => {
  const both = { 12: 'host1.bob', 81: fqdn4(1, 'other.bob') };
  const CONFIGURED = `client ${macOf(1)} create host-name=listed\n`;
  test.for([
    [both, 'dhcp disable use-client-fqdn', 'host1'],
    [both, 'dhcp disable use-client-fqdn-first', 'host1'],
    [both, 'dhcp disable use-client-fqdn trim-host-name', 'host1.bob'],
    [both, '', 'other'],
    [both, 'dhcp disable use-host-name use-client-fqdn-first trim-host-name', 'other'],
    [both, `${CONFIGURED}dhcp disable use-host-name use-client-fqdn`, 'listed'],
    [both, CONFIGURED, 'other'],
    [both, `scope lan addReservation 192.0.2.10 ${macOf(1)} host-name=pinned`, 'pinned'],
    [{ 12: 'host1', 81: fqdn4(1, '???') }, '', 'host1'],
    [{}, CONFIGURED, 'listed'],
    [{}, 'policy default setOption host-name "From Policy"', 'from-policy'],
    [{}, '', 'dhcp-192-0-2-10'],
    [{}, 'dhcp-dns-update site set synthetic-name-stem=host', 'host-192-0-2-10'],
    [{}, 'dhcp-dns-update site disable synthesize-name', undefined],
    [{ 12: 'WPAD' }, '', 'dhcp-192-0-2-10'],
    [{ 12: 'dhcp-192-0-2-77' }, '', 'dhcp-192-0-2-10'],
  ] as const)('row %#', async ([options, script, host]) => {
    await using site = await bootSite(script);
    const client = site.client({ options });
    const address = await client.join();
    expect(client.ack!.hostName).toBe(host);
    expect(await site.pointerOf(address)).toEqual(host ? [`${host}.example.com.`] : []);
  });

  test('a name sent only with the DISCOVER lasts through renewals, and a new one replaces it', async () => {
    await using site = await bootSite();
    const client = site.client();
    await client.request((await client.send(Type4.DISCOVER, { 12: 'shy' }))!);
    expect((await client.renew())?.hostName).toBe('shy');
    client.settings.hostName = 'bold';
    await client.renew();
    expect([await site.lookUp('shy.example.com'), await site.lookUp('bold.example.com')]).toEqual([
      [],
      [client.address],
    ]);
  });
});

describe('update configurations', () => {
  test('a class’s zone comes before the configuration’s', async () => {
    await using site = await bootSite(`${zone('phones.example.com')}
      client-class phones create match-vendor-class=Phone forward-zone-name=phones.example.com`);
    const address = await site.client({ hostName: 'desk', options: { 60: 'Phone 7' } }).join();
    expect(await site.lookUp('desk.phones.example.com')).toEqual([address]);
    expect(await site.pointerOf(await site.client({ hostName: 'desk' }).join())).toEqual(['desk.example.com.']);
  });

  test('forward and reverse may each have their own, with its own key', async () => {
    await using site = await bootSite(`
      key reverse-key generate
      zone 2.0.192.in-addr.arpa set update-acl="key reverse-key"
      dhcp-dns-update pointers create server-key=reverse-key
      policy default unset dns-update-config
      policy default set forward-dnsupdate=site reverse-dnsupdate=pointers`);
    const address = await site.client({ hostName: 'split' }).join();
    expect([await site.lookUp('split.example.com'), await site.pointerOf(address)]).toEqual([
      [address],
      ['split.example.com.'],
    ]);
  });

  test('a change reaches live leases without a renewal', async () => {
    await using site = await bootSite(zone('example.org'));
    const address = await site.client().join();
    await site.run('dhcp-dns-update site set forward-zone-name=example.org synthetic-name-stem=guest');
    expect(await site.pointerOf(address)).toEqual(['guest-192-0-2-10.example.org.']);
    expect(await site.lookUp('dhcp-192-0-2-10.example.com')).toEqual([]);
    await site.run(NO_CONFIGURATION);
    expect([await site.lookUp('guest-192-0-2-10.example.org'), await site.pointerOf(address)]).toEqual([[], []]);
  });

  test('with update-dns-first the ACK waits for DNS, but not for long', async () => {
    await using silent = createSocket('udp4').bind(0, '127.0.0.1');
    await once(silent, 'listening');
    await using site = await bootSite(
      `dhcp-dns-update site set update-dns-first=true server-addr=127.0.0.1 server-port=${silent.address().port}`,
    );
    let granted = false;
    const asked = once(silent, 'message');
    const joining = site
      .client()
      .join()
      .then(() => (granted = true));
    await asked;
    expect([granted, await site.run('lease count')]).toEqual([false, 1]);
    await site.clock.advance(2 * SECOND);
    expect(await joining).toBe(true);
  });

  test('the example commands have their effect', async () => {
    await using site = await bootSite(`
      nrcmd> dhcp-dns-update example-update-config create
      nrcmd> dhcp-dns-update example-update-config set dynamic-dns=update-all
      nrcmd> dhcp-dns-update example-update-config set v6-synthetic-name-generator=hashed-duid
      nrcmd> dhcp-dns-update example-update-config set reverse-zone-prefix-length=32
      nrcmd> dhcp enable force-dns-updates
      dhcp-dns-update example-update-config set forward-zone-name=example.com
      policy policywin2k create dns-update-config=example-update-config
      scope win2k create 192.168.1.0 255.255.255.0 policy=policywin2k
      scope win2k addRange 192.168.1.10 192.168.1.100
      prefix lan6 set policy=policywin2k`);
    const address = await site.client6().join();
    expect((await site.pointerOf(address))[0]).toMatch(/^dhcp-[a-z2-7]{13}\.example\.com\.$/);
    expect((await site.run(`lease ${address} explain`)).reasons.at(-1)).toContain(
      '8.b.d.0.1.0.0.2.ip6.arpa. follows from reverse-zone-prefix-length',
    );

    const client = site.client({ relay: '192.168.1.1', hostName: 'win' });
    expect(await client.join()).toBe('192.168.1.10');
    await site.run('zone example.com removeDynRR win A');
    await client.renew();
    expect(await site.lookUp('win.example.com')).toEqual(['192.168.1.10']);
  });
});
