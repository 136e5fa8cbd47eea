import { beforeEach, test, expect } from 'vitest';
import { startBind } from '../../support/bind.ts';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { KDC_NEEDS, REALM, startKdc } from '../../support/kdc.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { shiftedClock } from '../../support/nsupdate.ts';
import { serve } from '../../support/serve.ts';

beforeEach((context) => needs(context, ...KDC_NEEDS, 'named', 'dhclient'));

const SERVER = '198.51.100.1';
const ZONE = '$TTL 300\n@ SOA ns1.example.com. hostmaster.example.com. 1 3600 600 86400 60\n@ NS ns.example.net.';

async function startSite(env: NodeJS.ProcessEnv = {}) {
  await using cleanup = new AsyncDisposableStack();
  const { server, client } = await cleanup.use(new Lab()).pair([`${SERVER}/24`]);
  const kdc = cleanup.use(await startKdc(server, SERVER));
  const extra = `update-policy { grant "dhcp@${REALM}" zonesub ANY; };`;
  const options = `tkey-gssapi-keytab "${await kdc.keytab('DNS/ns1.example.com')}";`;
  const zones = ['example.com', '100.51.198.in-addr.arpa'].map((name) => ({ name, text: ZONE, extra }));
  const bind = cleanup.use(await startBind({ netns: server.netns, zones, options, env: kdc.env }));
  const script = `keytab dhcp create file=${await kdc.keytab('dhcp')} kdc=${SERVER}
    dhcp-dns-update leases create forward-zone-name=example.com server-addr=127.0.0.1 server-port=${bind.port} server-keytab=dhcp
    policy default set dns-update-config=leases
    scope lan create 198.51.100.0/24 ranges=198.51.100.100-198.51.100.100
    dhcp set interfaces=eth0`;
  const served = cleanup.use(await serve(script, { netns: server.netns, env: { KRB5_CONFIG: '/dev/null', ...env } }));
  const failure = async () =>
    (await served.run('dhcp-dns-update', 'leases', 'test')).tests[0].stages.find(
      ({ status }: any) => status === 'fail',
    );
  /** BIND saves its contexts when it is stopped in good order. */
  const crashBind = () => bind.process.kill().then(() => bind.resume());
  const kept = cleanup.move();
  return { served, kdc, bind, client, failure, crashBind, [Symbol.asyncDispose]: () => kept.disposeAsync() };
}

test('a lease becomes A and PTR in BIND, and goes at release, through a crash of BIND and a silent KDC', async () => {
  await using site = await startSite();
  const { served, kdc, bind } = site;
  expect(await served.run('dhcp-dns-update', 'leases', 'test')).toMatchObject({ ok: true, notes: [] });
  await using laptop = dhclient(site.client, { hostName: 'laptop' });
  const address = await laptop.bound();
  const names = async () => [await lookUp(bind, 'laptop.example.com'), await lookUp(bind, address, 'PTR')];
  await expect.poll(names).toEqual([[address], ['laptop.example.com.']]);
  expect(await served.run('dhcp', 'audit')).toMatchObject({ findings: [] });

  await site.crashBind();
  kdc.process.signal('SIGSTOP');
  await laptop.release();
  await expect
    .poll(async () => (await served.cli(['dhcp', 'pending'])).stdout, { timeout: 40_000 })
    .toMatch(/No domain controller \(KDC\) answers/);
  expect(await laptop.restart()).toBe(address);
  await laptop.release();
  kdc.process.signal('SIGCONT');
  await expect.poll(names, { timeout: 60_000 }).toEqual([[], []]);
});

test('the connection test gives each fault its own cause', async () => {
  await using site = await startSite();
  const { served, kdc } = site;
  await served.run('dhcp-dns-update', 'leases', 'set', `server-principal=DNS/nobody.example.com@${REALM}`);
  expect(await site.failure()).toMatchObject({
    stage: 'key',
    code: 'wrong-service',
    cause: expect.stringContaining('DNS/nobody'),
  });
  await kdc.keytab('DNS/nobody.example.com');
  expect(await site.failure()).toMatchObject({ code: 'ticket-refused' });
  await served.run('dhcp-dns-update', 'leases', 'unset', 'server-principal');

  const newer = await kdc.keytab('dhcp');
  expect(await site.failure()).toMatchObject({
    code: 'stale-keytab',
    remedy: expect.stringContaining('keytab dhcp rotate'),
  });
  await served.run('keytab', 'dhcp', 'rotate', `file=${newer}`);
  expect(await site.failure()).toBeUndefined();
  await kdc.process.kill();
  expect(await site.failure(), 'the context serves on').toBeUndefined();
  await site.crashBind();
  expect(await site.failure()).toMatchObject({ code: 'kdc-down' });
});

test('a wrong clock is named', async (context) => {
  needs(context, 'faketime');
  await using site = await startSite(await shiftedClock(900));
  expect(await site.failure()).toMatchObject({ stage: 'key', cause: expect.stringContaining('clocks') });
});
