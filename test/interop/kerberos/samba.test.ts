import { globSync, copyFileSync } from 'node:fs';
import { beforeEach, vi, expect, test } from 'vitest';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { nsupdate } from '../../support/nsupdate.ts';
import { SAMBA_NEEDS, startSamba } from '../../support/samba.ts';
import { type Served, serve } from '../../support/serve.ts';

beforeEach((context) => needs(context, ...SAMBA_NEEDS, 'dhclient', 'named'));
vi.setConfig({ testTimeout: 300_000 });

const [SERVER, CONTROLLER] = ['198.51.100.1', '198.51.100.5'];

async function network(lab: Lab) {
  const [server, controller, laptop] = await Promise.all(['server', 'dc', 'laptop'].map((name) => lab.host(name)));
  await lab.bridge(
    { host: server, addresses: [`${SERVER}/24`, '2001:db8:1::1/64'] },
    { host: controller, addresses: [`${CONTROLLER}/24`] },
    { host: laptop },
  );
  return { server, controller, laptop };
}

/** Runs the commands that set-up prints, as an administrator would. */
async function makeAccount(served: Served, samba: Awaited<ReturnType<typeof startSamba>>) {
  const snippets = await served.run('setup', 'snippets');
  const textOf = (id: string) => snippets.find((snippet: any) => snippet.id === id).text;
  await samba.sh(textOf('samba-account'));
  copyFileSync(samba.folder.file('nameplate.keytab'), served.folder.file('nameplate.keytab'));
  await served.run(...textOf('store-keytab').split(' ').slice(1));
  expect(JSON.stringify(await served.run('keytab', 'active-directory', 'entries'))).toContain('aes256');
}

test.for(['start=windows-subdomain domain=example.com', 'start=windows-shared domain=ad.example.com'])(
  'a Samba domain controller registers itself with samba_dnsupdate, and is found by SRV: %s',
  async (layout) => {
    await using lab = new Lab();
    const { server, controller } = await network(lab);
    await using served = await serve('', { netns: server.netns, port: 53 });
    const answers = `${layout} controllers=${CONTROLLER} controller-names=dc1 secure-updates=true forwarders=`;
    await served.run('setup', 'apply', ...answers.split(' '));
    await using samba = await startSamba(controller, CONTROLLER, 'ad.example.com', 'NONE', SERVER);
    await makeAccount(served, samba);
    const dns = { address: SERVER, port: 53, netns: controller.netns };
    const unsigned = await nsupdate(dns, 'ad.example.com', [`update add ad.example.com 60 A ${CONTROLLER}`]);
    expect(unsigned.status).toBe('REFUSED');

    await samba.sh(`samba_dnsupdate --use-nsupdate --current-ip=${CONTROLLER}`);
    expect(await lookUp(dns, '_ldap._tcp.dc._msdcs.ad.example.com', 'SRV')).toEqual(['0 100 389 dc1.ad.example.com.']);
    expect(await lookUp(dns, 'dc1.ad.example.com')).toEqual([CONTROLLER]);
    const zone = layout.includes('shared') ? '_tcp.ad.example.com' : 'ad.example.com';
    expect(JSON.stringify(await served.run('zone', zone, 'history', '_ldap._tcp.ad.example.com.'))).toContain(
      'as DC1$@AD.EXAMPLE.COM',
    );
    expect(await served.run('setup', 'plan')).toMatchObject({ problems: {}, commands: [] });
  },
);

test.for(['SAMBA_INTERNAL', 'BIND9_DLZ'])(
  'leases get their names in Samba with %s, also after it was away',
  async (backend) => {
    await using lab = new Lab();
    const { server, controller, laptop } = await network(lab);
    await using samba = await startSamba(controller, CONTROLLER, 'ad.example.com', backend);
    await samba.sh(`samba-tool dns zonecreate ${CONTROLLER} 100.51.198.in-addr.arpa -U administrator%Not-a-Secret-1`);
    if (backend === 'BIND9_DLZ') {
      const [module] = globSync('/usr/lib/*/samba/bind9/dlz_bind9_18.so');
      const conf = `options { directory "${samba.folder.path}"; pid-file none; session-keyfile none; recursion no; dnssec-validation no; notify no;
      minimal-responses yes; tkey-gssapi-keytab "${samba.folder.file('bind-dns/dns.keytab')}"; }; controls { };
      dlz "AD" { database "dlopen ${module} -H ${samba.folder.file('bind-dns/dns/sam.ldb')}"; };`;
      await controller
        .start('named', ['-g', '-n', '1', '-c', samba.folder.write('named.conf', conf)], { env: samba.env })
        .waitForOutput(/ running$/m);
    }
    await using served = await serve('', { netns: server.netns, env: { KRB5_CONFIG: '/dev/null' } });
    await served.run(
      'setup',
      'apply',
      '-anyway',
      'start=active-directory',
      'domain=ad.example.com',
      `dns-server=${CONTROLLER}`,
      'start-dhcp=true',
    );
    await makeAccount(served, samba);
    expect(await served.run('dhcp-dns-update', 'ad.example.com', 'test')).toMatchObject({
      ok: true,
      identity: 'dhcid-in-txt',
    });
    await served.batch(
      `prefix six create 2001:db8:1::/64\ndhcp-dns-update six create forward-zone-name=ad.example.com dynamic-dns=update-fwd-only server-addr=${CONTROLLER} server-keytab=active-directory dns-client-identity=dhcid-in-txt\nprefix six set dns-update-config=six`,
    );

    const dns = { address: CONTROLLER, port: 53, netns: server.netns };
    const pending = async () => (await served.cli(['dhcp', 'pending'])).output;
    await using four = dhclient(laptop, { hostName: 'laptop' });
    const address = await four.bound();
    const names = async () => [await lookUp(dns, 'laptop.ad.example.com'), await lookUp(dns, address, 'PTR')];
    await expect
      .poll(async () => [await names(), await pending()])
      .toEqual([[[address], ['laptop.ad.example.com.']], expect.stringContaining('No ')]);
    await using six = dhclient(laptop, { hostName: 'laptop', family: 6 });
    const address6 = await six.bound();
    await expect.poll(() => lookUp(dns, 'laptop.ad.example.com', 'AAAA')).toEqual([address6]);
    expect(await served.run('dhcp', 'audit')).toMatchObject({ findings: [] });
    await six.release();
    await expect.poll(() => lookUp(dns, 'laptop.ad.example.com', 'AAAA')).toEqual([]);

    // A restart forgets the context, so the release needs the KDC.
    await samba.process.kill();
    await served.process.stop();
    await served.start();
    await four.release();
    await expect.poll(pending).toMatch(backend === 'BIND9_DLZ' ? /No domain controller/ : /is not answering/);
    await samba.start();
    await expect.poll(names, { timeout: 90_000 }).toEqual([[], []]);
    await expect.poll(() => lookUp(dns, 'laptop.ad.example.com', 'TXT')).toEqual([]);

    await four.restart();
    await expect.poll(names).toEqual([[address], ['laptop.ad.example.com.']]);
    await served.run('device', 'laptop', 'rename', 'dc1');
    await expect.poll(() => lookUp(dns, 'dc1-2.ad.example.com')).toEqual([address]);
    expect(await lookUp(dns, 'dc1.ad.example.com')).toEqual([CONTROLLER]);
  },
);
