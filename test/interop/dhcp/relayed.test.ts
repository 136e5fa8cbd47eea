import { beforeEach, expect, test } from 'vitest';
import { dhclient, dhcpcd, dhcrelay, udhcpc } from '../../support/dhcp-clients.ts';
import { NAMING, PREFIX, SCOPE, ZONES, expectNamed, expectNameless, insistentDhcpcd } from '../../support/dhcp-lab.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { serve } from '../../support/serve.ts';

beforeEach((context) => needs(context, 'netns', 'dig', 'dhcrelay'));

async function routedLab(lab: Lab) {
  const [server, router, client] = [await lab.host('server'), await lab.host('router'), await lab.host('client')];
  await lab.link(
    { host: server, addresses: ['192.0.2.1/24', '2001:db8:ffff::1/64'] },
    { host: router, addresses: ['192.0.2.2/24', '2001:db8:ffff::2/64'] },
  );
  await lab.link({ host: router, addresses: ['198.51.100.1/24', '2001:db8:1::1/64'] }, { host: client });
  await router.sysctl({ 'ipv4/ip_forward': 1 });
  await server.ip('route', 'add', '198.51.100.0/24', 'via', '192.0.2.2');
  return { server, router, client };
}

const SCRIPT = `${ZONES}${NAMING}${SCOPE}${PREFIX}
policy default setOption routers 198.51.100.1
dhcp set interfaces=eth0`;

test.for([
  ['dhclient', dhclient],
  ['udhcpc', udhcpc],
  ['dhcpcd', insistentDhcpcd],
] as const)('%s gets a lease and a name through dhcrelay with option 82', async ([program, startClient], context) => {
  needs(context, program);
  await using lab = new Lab();
  const { server, router, client } = await routedLab(lab);
  await using nameplate = await serve(SCRIPT, server);
  await dhcrelay(router, { downstream: 'eth1', upstream: 'eth0', server: '192.0.2.1', args: ['-a', '-D'] });
  await using laptop = startClient(client, {
    hostName: 'laptop',
    config: program === 'dhcpcd' ? 'option routers' : '',
  });

  const address = await laptop.bound();
  await expectNamed(nameplate, 'laptop.example.com', address);
  expect(await laptop.renew()).toBe(address);
  const { sent } = await nameplate.run(`lease ${address} explain`);
  expect(sent).toContainEqual({ label: 'Relay circuit', text: '"eth1"' });
  await laptop.release();
  await expectNameless(nameplate, 'laptop.example.com', address);
});

test.for([
  ['dhclient', dhclient],
  ['dhcpcd', insistentDhcpcd],
] as const)('%s -6 gets a lease and a name through dhcrelay', async ([program, startClient], context) => {
  needs(context, program);
  await using lab = new Lab();
  const { server, router, client } = await routedLab(lab);
  await using nameplate = await serve(SCRIPT, server);
  await dhcrelay(router, { family: 6, downstream: 'eth1', upstream: 'eth0', server: '2001:db8:ffff::1', args: ['-I'] });
  await using laptop = startClient(client, { family: 6, hostName: 'laptop' });

  const address = await laptop.bound();
  expect(address).toMatch(/^2001:db8:1:/);
  await expectNamed(nameplate, 'laptop.example.com', address);
  await laptop.release();
  await expectNameless(nameplate, 'laptop.example.com', address);
});

test('dhcpcd gets the answer to an INFORM that went through dhcrelay', async (context) => {
  needs(context, 'dhcpcd');
  await using lab = new Lab();
  const { server, router, client } = await routedLab(lab);
  await using _nameplate = await serve(SCRIPT, server);
  await dhcrelay(router, { downstream: 'eth1', upstream: 'eth0', server: '192.0.2.1', args: ['-a'] });
  await client.ip('address', 'add', '198.51.100.7/24', 'dev', 'eth0');
  await using laptop = dhcpcd(client, { config: 'option routers', args: ['--inform=198.51.100.7/24'] });
  await laptop.process.waitForOutput(/adding default route via 198\.51\.100\.1/);
  expect(laptop.process.output).toContain('received approval for 198.51.100.7');
});
