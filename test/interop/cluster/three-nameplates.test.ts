import { expect, test } from 'vitest';
import { MAP_ROLES } from '../../support/clusters.ts';
import { dhclient } from '../../support/dhcp-clients.ts';
import { REVERSE_4, SCOPE, expectNamed, expectNameless } from '../../support/dhcp-lab.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { type Served, serve } from '../../support/serve.ts';

async function register(regional: Served, name: string, cluster: Served, address: string) {
  const { fingerprint } = await cluster.run(`remote-access start listen=${address}`);
  await cluster.run(`admin regional create roles=${MAP_ROLES}`);
  const { token } = await cluster.run('admin regional createToken');
  await regional.run(`cluster ${name} create ${address} fingerprint=${fingerprint} token=${token}`);
}

test(
  'one map and a push make a dhclient lease on one Nameplate resolve on another',
  { timeout: 180_000 },
  async (context) => {
    needs(context, 'netns', 'dig', 'nsupdate', 'dhclient');
    await using lab = new Lab();
    const [regionalHost, dhcpHost, dnsHost, client] = await Promise.all(
      ['regional', 'dhcp', 'dns', 'client'].map((name) => lab.host(name)),
    );
    await lab.bridge(
      ...[regionalHost, dhcpHost, dnsHost].map((host, index) => ({ host, addresses: [`192.0.2.${index + 1}/24`] })),
    );
    await lab.link({ host: dhcpHost, addresses: ['198.51.100.1/24'] }, { host: client });

    await using dns = await serve('zone example.com create primary ns.example.net. hostmaster', dnsHost);
    await using dhcp = await serve(`${SCOPE}\ndhcp set interfaces=eth1`, dhcpHost);
    await using regional = await serve(
      'key ddns generate\ndhcp-dns-update campus create forward-zone-name=example.com server-key=ddns',
      regionalHost,
    );
    await register(regional, 'dhcp-1', dhcp, '192.0.2.2');
    await register(regional, 'dns-1', dns, '192.0.2.3');
    await regional.run(
      'dns-update-map campus create dhcp-1 dns-1 campus dhcp-policy-selector=use-scope-embedded-policy',
    );
    await expect(regional.run('dns-update-map campus push')).rejects.toThrow(
      /dns-1 listens on no address that dhcp-1 can reach/,
    );
    await dns.run('dns set listen=127.0.0.1,192.0.2.3');
    await regional.run('dns-update-map campus push');
    await dns.run(`zone ${REVERSE_4} create primary ns.example.net. hostmaster.example.net.`);

    await using laptop = dhclient(client, { hostName: 'laptop' });
    const address = await laptop.bound();
    await expectNamed(dns, 'laptop.example.com', address);

    // The key alone is not enough, and neither is the DHCP server's address.
    const keyFile = regional.folder.write('ddns.key', await regional.run('key ddns export'));
    const input = `server 192.0.2.3 ${dns.port}\nzone example.com\nadd extra.example.com 60 A 192.0.2.99\nsend\n`;
    expect((await regionalHost.run('nsupdate', ['-k', keyFile], { input })).output).toContain('REFUSED');
    expect((await dhcpHost.run('nsupdate', [], { input })).output).toContain('REFUSED');
    expect((await dhcpHost.run('nsupdate', ['-k', keyFile], { input })).output).toBe('');

    // The two carry on without the regional.
    await regional.process.stop();
    await laptop.release();
    await expectNameless(dns, 'laptop.example.com', address);

    await regional.start();
    await regional.run('dns-update-map campus delete');
    expect([await dns.run('dns get update-acl'), await dhcp.run('scope lan get dns-update-config')]).toEqual([
      null,
      null,
    ]);
  },
);
