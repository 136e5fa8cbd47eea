import { expect, test, vi } from 'vitest';
import { bootRemote, configurationOf } from '../../support/clusters.ts';
import { macOf } from '../../support/dhcp-packets.ts';
import { bootSite } from '../../support/dhcp-site.ts';
import { ask } from '../../support/dns-messages.ts';
import type { TestEngine } from '../../support/engine.ts';
import { madeUpKeytab } from '../../support/keytabs.ts';
import { freePort } from '../../support/ports.ts';
import { scriptedUpstream } from '../../support/scripted-upstream.ts';
import { waitFor } from '../../support/wait.ts';

const CALLER = { author: { source: 'operator', name: 'tester' } } as const;
const MAC = '00:00:5e:00:53:99';

/** Runs the lines as a dry run, and again in a batch whose last line fails. */
async function tryOut({ engine }: TestEngine, ...lines: string[]) {
  expect(await engine.runner.batch(lines, CALLER, true), lines.join('; ')).toMatchObject({ ok: true });
  const failed = await engine.runner.batch([...lines, 'acl absent delete'], CALLER);
  expect(failed).toMatchObject({ ok: false, line: lines.length + 1 });
}

function stateOf({ engine }: TestEngine) {
  const { forwarding, zones } = engine.dns.parts;
  return {
    configuration: configurationOf({ engine }),
    journal: engine.store.head,
    log: engine.log.recent().map(({ message }) => message),
    metrics: engine.metrics.values(),
    listeners: engine.listeners.status(),
    forwarding: forwarding.status(),
    workersCache: [forwarding.shared.generation, zones.table.beginRead()],
    pools: engine.dhcp.poolUses(),
    findings: engine.check(),
  };
}

test('a change to any class, or to a lease, leaves no trace unless it is committed', async () => {
  await using upstream = await scriptedUpstream((name) => ({ answer: [`${name} 300 A 198.51.100.1`] }));
  await using site = await bootSite(`dns set forwarders=${upstream.text} forward-acl=localhost`);
  const leased = await site.client({ hostName: 'laptop' }).join();
  await ask(site, 'www.example.org', 'A', { rd: true });
  await site.lookUp('laptop.example.com');
  const changes = [
    'key k generate',
    'acl a create any',
    'update-policy p create',
    'zone example.com delete',
    'zone example.org create primary ns h',
    'zone-template t create scvg-enabled=true',
    'dns set forwarders=127.0.0.2 listen=127.0.0.2 scvg-enabled=true',
    'dns flush',
    'forward-zone example.org create 127.0.0.2',
    'catalog set exclude=example.com',
    `secondary s create ${upstream.text}`,
    'dhcp-dns-update site set forward-zone-name=example.org',
    'dhcp set pool-warning-percent=1',
    'option-definition o create 224 text',
    'policy default set lease-time=2h',
    'scope lan delete',
    'prefix lan6 delete',
    `reservation 192.0.2.5 create ${MAC} host-name=printer publish-without-lease=true`,
    'client-class c create',
    `client ${MAC} create`,
    'range 192.0.2.100-192.0.2.110 create',
    `kea-feed k create 127.0.0.1:${await freePort()} dns-update-config=site`,
    `monitoring set listen=127.0.0.1:${await freePort()}`,
    'cluster c create 127.0.0.1:1',
    'dns-update-map m create localhost localhost site dhcp-named-policy=default',
    'ha enable dns-servers-follow',
    `keytab k create secret=${madeUpKeytab(['DNS/ns1.example.com@EXAMPLE.COM']).toString('base64')}`,
    'admin a create roles=read-only',
    `device-setting ${macOf(1)} create blocked=true`,
    'notifications set desktop=new-device',
    'webhook w create http://127.0.0.1:1/ events=new-device',
    `remote-access start listen=127.0.0.1 port=${await freePort()}`,
    `lease ${leased} delete`,
    `lease 192.0.2.50 import mac=${MAC} host-name=phone`,
  ];
  const { classes } = site.engine.config;
  expect(changes.map((line) => line.split(' ')[0])).toEqual(expect.arrayContaining(classes.map(({ name }) => name)));

  const derived = site.engine.config.derived(classes, () => ({}));
  const [before, prepared] = [stateOf(site), derived()];
  expect(before.forwarding.cache.entries).toBe(1);
  const calls = [
    vi.spyOn(site.clock, 'after'),
    vi.spyOn(site.engine.listeners, 'reconcile'),
    vi.spyOn(site.engine.dns.sockets.workerFactory, 'setRules'),
  ];
  for (const line of changes) {
    await tryOut(site, line, 'check');
    expect.soft(stateOf(site), line).toEqual(before);
    expect.soft(derived(), line).toBe(prepared);
  }
  for (const call of calls) expect.soft(call).not.toHaveBeenCalled();
  await ask(site, 'www.example.org', 'A', { rd: true });
  expect(upstream.asked).toEqual(['www.example.org. A']);
});

test('a query that is waiting for its upstream is not sent again', async () => {
  const { promise: released, resolve: release } = Promise.withResolvers<void>();
  await using upstream = await scriptedUpstream((name) => released.then(() => ({ answer: [`${name} 0 A 192.0.2.1`] })));
  await using site = await bootSite(`dns set forwarders=${upstream.text} forward-acl=localhost`);
  const reply = ask(site, 'www.example.org', 'A', { rd: true });
  await waitFor(() => upstream.asked.length > 0);
  await tryOut(site, 'dns set rate-limit=9', 'dns forwarding');
  release();
  expect((await reply).answer).toHaveLength(1);
  expect(upstream.asked).toHaveLength(1);
});

test('a previewed lease neither warns of a full pool, nor is next in line, nor starts a timer', async () => {
  await using site = await bootSite('dhcp set pool-warning-percent=1');
  await site.run('dhcp pools');
  const timers = vi.spyOn(site.clock, 'after');
  const leases = `lease 192.0.2.50 { ends never; binding state active; hardware ethernet ${MAC}; }`;
  const report = await site.run('import dhcpd conf leases -preview', { conf: 'authoritative;', leases });
  expect(report.commands).toEqual([expect.stringContaining('lease 192.0.2.50 import')]);
  expect.soft(site.logged('dhcp.pool-nearly-full')).toEqual([]);
  expect.soft(timers).not.toHaveBeenCalled();
  expect(await site.client().join()).toBe('192.0.2.10');
  expect(site.logged('dhcp.pool-nearly-full')).toHaveLength(1);
});

test.each([['scope lan set ranges=192.0.2.10-192.0.2.20'], ['lease 192.0.2.10 force-available']])(
  'the address that has been free longest is still the next after trying "%s"',
  async (line) => {
    await using site = await bootSite('scope lan set ranges=192.0.2.10-192.0.2.11');
    for (const client of [site.client(), site.client()]) await client.join();
    await tryOut(site, line, 'dhcp pools');
    await site.run('lease 192.0.2.11 force-available');
    await site.run('lease 192.0.2.10 force-available');
    if (line.startsWith('scope')) await tryOut(site, line, 'dhcp pools');
    expect(await site.client().join()).toBe('192.0.2.11');
    expect(site.engine.dhcp.poolUses()[0]).toMatchObject({ size: 2, used: 1 });
  },
);

test('a push or pull with -report-only leaves both ends as they were, whether or not the cluster answers', async () => {
  await using site = await bootRemote('acl theirs create any\npolicy p create');
  await using regional = await bootRemote(`${site.registration('site')}
    acl ours create any
    dhcp-dns-update u create forward-zone-name=example.com
    dns-update-map m create site localhost u dhcp-named-policy=p`);
  const lines = ['acl ours push site', 'dns-update-map m push', 'acl theirs pull site'];
  const before = [stateOf(site), stateOf(regional)];
  for (const line of lines) {
    for (const report of await regional.run(`${line} -report-only`))
      expect(report, line).toMatchObject({ problem: null, differences: expect.arrayContaining([expect.anything()]) });
  }
  expect([stateOf(site), stateOf(regional)]).toEqual(before);

  await site.run('remote-access stop');
  for (const line of lines)
    expect(JSON.stringify(await regional.answer(`${line} -report-only`))).toMatch(/nothing listens there/);
  expect(stateOf(regional)).toEqual(before[1]);
});
