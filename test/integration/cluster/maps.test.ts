import { describe, expect, test } from 'vitest';
import { MINUTE, SECOND } from '../../../core/base/clock.ts';
import { SYSTEM } from '../../../core/store/store.ts';
import { bootRemote, configurationOf } from '../../support/clusters.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';

const SECRET = Buffer.alloc(32, 9).toString('base64');
const ZONE = 'zone example.com create primary ns h';
const CONFIG = `key k create ${SECRET}
  dhcp-dns-update cfg create forward-zone-name=example.com server-key=k`;
const LOCAL_MAP = 'dns-update-map m create localhost localhost cfg';

/** Which of the senders, each `ADDR [KEY]`, may update a name. */
async function admitted(server: TestEngine, senders: string[], name = 'pc.example.com') {
  const verdicts = await Promise.all(senders.map((sender) => server.run(`explain ${sender} ${name} A`)));
  return senders.filter((_, index) => verdicts[index].allowed);
}

const SENDERS = ['127.0.0.1', '127.0.0.1 k', '192.0.2.7', '192.0.2.7 k'];

describe('on one Nameplate', () => {
  test('Prime Network Registrar’s example runs on a fresh engine, and says what it lacks', async () => {
    await using server = await bootEngine();
    const before = configurationOf(server);
    for (const line of [
      'nrcmd> dns-update-map example-update-map create Example-cluster Boston-cluster',
      'nrcmd> dns-update-map example-update-map set dhcp-policy-selector=use-named-policy',
      'nrcmd> dns-update-map example-update-map set dhcp-named-policy=example-policy',
    ])
      expect(await server.answer(line)).toMatchObject({
        ok: true,
        warnings: expect.arrayContaining([expect.stringMatching(/is inactive/)]),
      });
    expect(await server.run('dns-update-map example-update-map status')).toMatchObject({
      state: 'inactive',
      lacks: ['the cluster Boston-cluster', 'the cluster Example-cluster', 'a dns-config'],
    });
    expect(configurationOf(server)).toEqual({ ...before, 'dns-update-map example-update-map': expect.anything() });
    await expect(server.run('dns-update-map example-update-map push')).rejects.toThrow(/it lacks/);
  });

  test('the built ACL wants the DHCP server’s address and the key, in later zones too', async () => {
    await using server = await bootEngine(`${ZONE}\n${CONFIG}\n${LOCAL_MAP} dhcp-named-policy=default`);
    expect(await server.run('policy default get dns-update-config')).toBe('cfg');
    expect(await admitted(server, SENDERS)).toEqual(['127.0.0.1 k']);
    await server.restart();
    await server.run('zone later.example create primary ns h');
    expect(await admitted(server, SENDERS, 'pc.later.example')).toEqual(['127.0.0.1 k']);
    await server.run('dhcp-dns-update cfg unset server-key');
    expect(await admitted(server, SENDERS)).toEqual(['127.0.0.1', '127.0.0.1 k']);
    await expect(server.run('acl map:m set match-list=any')).rejects.toThrow(/change the map instead/);
  });

  test('dns-update-acl outranks dns-update-policy-list, and maps of both kinds share a server', async () => {
    await using server = await bootEngine(`${ZONE}\n${CONFIG}
      update-policy p create rules="grant 192.0.2.7 name pc A; deny any wildcard * *"
      ${LOCAL_MAP} dhcp-named-policy=default dns-update-policy-list=p dns-update-acl="key k"`);
    expect(await admitted(server, SENDERS)).toEqual(['127.0.0.1 k', '192.0.2.7 k']);
    await server.run('dns-update-map m unset dns-update-acl');
    expect(await admitted(server, SENDERS)).toEqual(['192.0.2.7', '192.0.2.7 k']);
    await server.batch(
      'policy other create\ndns-update-map second create localhost localhost cfg dhcp-named-policy=other',
    );
    expect(await admitted(server, SENDERS)).toEqual(['127.0.0.1 k', '192.0.2.7', '192.0.2.7 k']);
    expect(await admitted(server, SENDERS, 'other.example.com')).toEqual(['127.0.0.1 k']);
  });

  test('addresses may stand among the policies', async () => {
    await using server = await bootEngine(`${ZONE}\n${CONFIG}
      update-policy p create rules="grant key=k name pc A"
      ${LOCAL_MAP} dhcp-named-policy=default dns-update-policy-list=p,192.0.2.7,2001:db8::/64`);
    expect(await admitted(server, SENDERS)).toEqual(['127.0.0.1 k', '192.0.2.7', '192.0.2.7 k']);
    await server.run('dns-update-map m delete');
    expect(Object.keys(configurationOf(server)).filter((name) => name.includes('map:'))).toEqual([]);
  });

  test('leases from before the map get names, and update-none clears them before it goes', async () => {
    await using server = await bootEngine(`${ZONE}\n${CONFIG}
      zone 192.0.2.0/24 create primary ns.example.com h
      scope lan create 192.0.2.0/24 ranges=192.0.2.10-192.0.2.20
      lease 192.0.2.10 import mac=00:00:5e:00:53:01 host-name=pc`);
    const addresses = async () => {
      await server.clock.advance(SECOND);
      return (await server.run('lookup pc.example.com')).answers.map(({ data }: any) => data);
    };
    await server.run(`${LOCAL_MAP} dhcp-named-policy=default`);
    await expect.poll(addresses).toEqual(['192.0.2.10']);
    const trial: any = await server.engine.runner.batch(['dns-update-map m delete'], { author: SYSTEM }, true);
    expect(trial.answers[0].warnings).toEqual([expect.stringMatching(/stay in DNS/)]);
    await server.run('dhcp-dns-update cfg set dynamic-dns=update-none');
    await expect.poll(addresses).toEqual([]);
    expect(await server.answer('dns-update-map m delete')).toMatchObject({ ok: true, warnings: [] });
  });

  test('it waits for its policy or client class, and follows a change of selector', async () => {
    await using server = await bootEngine(
      `${ZONE}\n${CONFIG}\n${LOCAL_MAP} dhcp-named-policy=office dhcp-client-class=phones`,
    );
    expect(await server.run('dns-update-map m status')).toMatchObject({
      state: 'inactive',
      lacks: ['the policy office'],
    });
    expect(await admitted(server, SENDERS)).toEqual([]);
    await server.batch('policy office create\nclient-class phones create');
    const linked = () =>
      Promise.all(['policy office', 'client-class phones'].map((each) => server.run(`${each} get dns-update-config`)));
    expect(await linked()).toEqual(['cfg', null]);
    await server.run('dns-update-map m set dhcp-policy-selector=use-client-class-embedded-policy');
    expect(await linked()).toEqual([null, 'cfg']);
    expect(await server.run('dns-update-map m status')).toMatchObject({
      state: 'active',
      ends: [{ covers: ['client-class phones', '1 zone'] }],
    });
  });

  test('it covers later scopes, leaves an operator’s settings alone, and takes only its own away', async () => {
    const BEFORE = `${ZONE}\n${CONFIG}
      dhcp-dns-update own create
      zone locked.example create primary ns h update-acl=192.0.2.7
      scope plain create 192.0.2.0/24
      scope theirs create 198.51.100.0/24 dns-update-config=own
      scope alike create 10.1.0.0/24 dns-update-config=cfg
      scope taken create 10.2.0.0/24`;
    const AFTER =
      'scope later create 203.0.113.0/24\nprefix later create 2001:db8::/64\nscope taken set dns-update-config=own';
    await using server = await bootEngine(
      `${BEFORE}\n${LOCAL_MAP} dhcp-policy-selector=use-scope-embedded-policy\n${AFTER}`,
    );
    const linked = ['scope plain', 'scope later', 'prefix later', 'scope theirs', 'scope taken'].map((each) =>
      server.run(`${each} get dns-update-config`),
    );
    expect(await Promise.all(linked)).toEqual(['cfg', 'cfg', 'cfg', 'own', 'own']);
    expect(await admitted(server, SENDERS, 'pc.locked.example')).toEqual(['192.0.2.7', '192.0.2.7 k']);
    expect((await server.run('dns-update-map m status')).ends[0].notes.join()).toMatch(
      /scope theirs, taken.*locked\.example/,
    );

    await server.restart();
    await server.run('dns-update-map m delete');
    await using untouched = await bootEngine(`${BEFORE}\n${AFTER}`);
    expect(configurationOf(server)).toEqual({ ...configurationOf(untouched), 'key k.': expect.anything() });
  });

  test('an operator’s update-acl on the server stays, and may name the map’s ACL', async () => {
    await using server = await bootEngine(
      `${ZONE}\n${CONFIG}\ndns set update-acl=192.0.2.7\n${LOCAL_MAP} dhcp-named-policy=default`,
    );
    expect(await server.run('dns get update-acl')).toBe('192.0.2.7');
    await server.run('dns set update-acl=192.0.2.7,map:m');
    expect(await admitted(server, SENDERS)).toContain('127.0.0.1 k');
    await server.run('dns-update-map m delete');
    expect(await admitted(server, SENDERS)).toEqual(['192.0.2.7', '192.0.2.7 k']);
  });

  test('a batch that fails leaves nothing of a map behind', async () => {
    await using server = await bootEngine(`${ZONE}\n${CONFIG}`);
    const before = configurationOf(server);
    await expect(server.batch(`${LOCAL_MAP} dhcp-named-policy=default\nacl missing delete`)).rejects.toThrow(/line 2/);
    await server.run('policy default set lease-time=1d');
    expect(configurationOf(server)).toEqual({ ...before, 'policy default': { 'lease-time': '1d' } });
  });
});

describe('between Nameplates', () => {
  const MAP = 'dns-update-map m create dhcp dns cfg dhcp-named-policy=default';

  test('a push sets both ends up, and deleting the map undoes that, late if need be', async () => {
    await using dns = await bootRemote(ZONE);
    await using dhcp = await bootRemote();
    await using regional = await bootEngine(
      [dns.registration('dns'), dhcp.registration('dhcp'), CONFIG, MAP].join('\n'),
    );
    const before = [configurationOf(dns), configurationOf(dhcp)];
    const trial = await regional.run('dns-update-map m push -report-only');
    expect(trial.map(({ cluster, differences }: any) => [cluster, differences.map(({ name }: any) => name)])).toEqual([
      ['dns', ['k.', 'm']],
      ['dhcp', ['k.', 'cfg', 'm']],
    ]);
    expect([configurationOf(dns), configurationOf(dhcp)]).toEqual(before);

    await regional.run('dns-update-map m push');
    expect(await dhcp.run('policy default get dns-update-config')).toBe('map:m');
    expect(await dhcp.run('dhcp-dns-update map:m show')).toMatchObject({
      'server-addr': '127.0.0.1',
      'server-port': dns.port,
      'server-key': 'k.',
    });
    expect(await admitted(dns, SENDERS)).toEqual(['127.0.0.1 k']);
    expect(await regional.run('dns-update-map m status')).toMatchObject({ state: 'active' });
    expect(await dns.run('dns-update-map m status')).toMatchObject({
      state: 'active',
      from: expect.stringMatching(/^regional/),
    });
    await expect(dhcp.run('dhcp-dns-update cfg delete')).rejects.toThrow(/in use by the map m/);

    await regional.run('dhcp-dns-update cfg set synthetic-name-stem=guest');
    expect(await regional.run('dns-update-map m status')).toMatchObject({ state: 'needs-push' });
    await regional.run('dhcp-dns-update cfg push dhcp');
    expect(await dhcp.run('dhcp-dns-update map:m get synthetic-name-stem')).toBe('guest');

    await dns.run('remote-access stop');
    expect(await regional.answer('dns-update-map m delete')).toMatchObject({
      ok: true,
      warnings: expect.arrayContaining([expect.stringMatching(/^dns still holds/)]),
    });
    await expect(regional.run('cluster dns delete')).rejects.toThrow(/still holds a part/);
    const pushed = { 'key k.': expect.anything() };
    expect(configurationOf(dhcp)).toEqual({ ...before[1], ...pushed, 'dhcp-dns-update cfg': expect.anything() });
    await dns.run('remote-access start');
    await regional.restart();
    await regional.clock.skip(15 * MINUTE);
    await expect.poll(async () => (await regional.run('cluster dns status')).pending).toEqual([]);
    expect(configurationOf(dns)).toEqual({ ...before[0], ...pushed });
    await regional.run('cluster dns delete');
  });

  test('pairs: both DHCP servers are let in, and the second DNS server is the backup', async () => {
    await using main = await bootRemote(ZONE);
    await using backup = await bootRemote(ZONE);
    await using partner = await bootRemote();
    await using regional = await bootEngine(`${main.registration('main')}\n${backup.registration('backup')}
      ${partner.registration('partner')} update-sources=192.0.2.7\n${CONFIG}
      dns-update-map m create localhost,partner main,backup cfg dhcp-named-policy=default`);
    await regional.run('dns-update-map m push');
    for (const dhcp of [regional, partner])
      expect(await dhcp.run('dhcp-dns-update map:m show')).toMatchObject({
        'server-port': main.port,
        'backup-server-port': backup.port,
        'backup-server-key': 'k.',
      });
    for (const dns of [main, backup])
      expect(await admitted(dns, [...SENDERS, '192.0.2.8 k'])).toEqual(['127.0.0.1 k', '192.0.2.7 k']);

    await regional.batch('dns-update-map m set dhcp-servers=partner dns-servers=main\ndns-update-map m push');
    expect(await regional.run('policy default get dns-update-config')).toBeNull();
    expect([await admitted(main, SENDERS), await admitted(backup, SENDERS)]).toEqual([['192.0.2.7 k'], []]);
    expect(await regional.run('dns-update-map m status')).toMatchObject({ state: 'active' });
  });

  test('a cluster that lacks the policy holds its part until the policy is made', async () => {
    await using site = await bootRemote(ZONE);
    await using regional = await bootEngine(
      `${site.registration('site')}\n${CONFIG}\ndns-update-map m create site site cfg dhcp-named-policy=office`,
    );
    expect((await regional.answer('dns-update-map m push')) as any).toMatchObject({
      text: expect.stringMatching(/lacks the policy office/),
    });
    expect(await regional.run('dns-update-map m status')).toMatchObject({
      state: 'inactive',
      lacks: ['the policy office on site'],
    });
    await site.run('policy office create');
    expect([await site.run('policy office get dns-update-config'), await admitted(site, SENDERS)]).toEqual([
      'cfg',
      ['127.0.0.1 k'],
    ]);
  });

  test('a pulled map names the cluster where it said localhost', async () => {
    await using site = await bootRemote(`${ZONE}\n${CONFIG}\n${LOCAL_MAP} dhcp-named-policy=default`);
    await using regional = await bootEngine(site.registration('site'));
    await regional.run('dns-update-map all pull site');
    expect(await regional.run('dns-update-map m show')).toMatchObject({
      'dhcp-servers': 'site',
      'dns-servers': 'site',
    });
    expect(await regional.run('key k export')).toContain(SECRET);
    expect(await regional.run('policy default get dns-update-config')).toBeNull();
  });
});
