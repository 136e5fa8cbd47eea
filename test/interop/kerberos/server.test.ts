import { beforeEach, test, expect } from 'vitest';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { KDC_NEEDS, REALM, startKdc } from '../../support/kdc.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { nsupdate, shiftedClock } from '../../support/nsupdate.ts';
import { serve } from '../../support/serve.ts';

beforeEach((context) => needs(context, ...KDC_NEEDS));

const SERVER = '198.51.100.1';
const SERVICE = 'DNS/ns1.example.com';
const zones = ['example.com', 'lab.test', '198.51.100.0/24'];

async function startSite(env: NodeJS.ProcessEnv = {}) {
  await using cleanup = new AsyncDisposableStack();
  const lab = cleanup.use(new Lab());
  const [server, client, laptop] = await Promise.all(['server', 'client', 'laptop'].map((name) => lab.host(name)));
  await lab.bridge(
    { host: server, addresses: [`${SERVER}/24`] },
    { host: client, addresses: ['198.51.100.9/24'] },
    { host: laptop },
  );
  const kdc = cleanup.use(await startKdc(server, SERVER));
  const script = `keytab realm create file=${await kdc.keytab(SERVICE)}
    dns set keytab=realm listen=127.0.0.1,${SERVER}
    update-policy members create
    update-policy members rules add "grant principal=*@${REALM} self * A,AAAA,PTR"
    update-policy members rules add "grant localhost wildcard * *"
    ${zones.map((zone) => `zone ${zone} create primary ns1.example.com. hostmaster.example.com. update-policy-list=members`).join('\n')}
    dhcp-dns-update leases create forward-zone-name=example.com
    policy default set dns-update-config=leases
    scope lan create 198.51.100.0/24 ranges=198.51.100.100-198.51.100.100
    dhcp set interfaces=eth0`;
  const served = cleanup.use(await serve(script, { netns: server.netns, port: 53, env: { ...kdc.env, ...env } }));
  const dns = { address: SERVER, port: 53, netns: client.netns };
  const logIn = async (principal: string, flag: '-g' | '-o' = '-g') => {
    const kerberos = { flag, env: await kdc.logIn(client, principal) };
    return async (line: string, zone = 'example.com', target = dns) =>
      (
        await nsupdate(
          target,
          zone,
          line.split(';').map((each) => `update ${each}`),
          { kerberos },
        )
      ).status;
  };
  const refusals = async () => (await served.run('log', 'tkey.refused')).map(({ fields }: any) => fields.cause);
  const kept = cleanup.move();
  return {
    served,
    kdc,
    server,
    client,
    laptop,
    dns,
    logIn,
    refusals,
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

test('with nsupdate -g and -o, a machine changes its own name and is refused another’s', async () => {
  await using site = await startSite();
  for (const [principal, flag, host] of [
    ['PC1$', '-g', 'pc1'],
    ['host/pc2.example.com', '-o', 'pc2'],
  ] as const) {
    const update = await site.logIn(principal, flag);
    const pointer = `${host.at(-1)}1.100.51.198.in-addr.arpa`;
    const inReverse = (line: string) => update(line, '100.51.198.in-addr.arpa');
    expect(await update(`add ${host}.example.com 60 A 198.51.100.50`)).toBe('NOERROR');
    expect(await lookUp(site.dns, `${host}.example.com`)).toEqual(['198.51.100.50']);
    for (const line of [
      'add pc3.example.com 60 A 198.51.100.50',
      `add ${host}.example.com 60 TXT no`,
      `add www.${host}.example.com 60 A 198.51.100.50`,
    ])
      expect(await update(line), line).toBe('REFUSED');
    expect(await inReverse(`add ${pointer} 60 PTR pc3.example.com.`)).toBe('REFUSED');
    expect(await inReverse(`delete ${pointer} PTR;add ${pointer} 60 PTR ${host}.example.com.`)).toBe('NOERROR');
  }
  const pc1 = await site.logIn('PC1$');
  expect(await pc1('add pc1.lab.test 60 AAAA 2001:db8::1', 'lab.test')).toBe('NOERROR');
  expect(await pc1('delete 21.100.51.198.in-addr.arpa PTR', '100.51.198.in-addr.arpa')).toBe('REFUSED');
  for (const owner of ['21', '*', 'x.9'])
    expect(
      await pc1(`add ${owner}.100.51.198.in-addr.arpa 60 PTR pc1.example.com.`, '100.51.198.in-addr.arpa'),
      owner,
    ).toBe('REFUSED');
  // Both machines send from 198.51.100.9, one after the other.
  for (const [update, host] of [
    [await site.logIn('PC2$'), 'pc2'],
    [pc1, 'pc1'],
  ] as const)
    expect(
      await update(
        `delete 9.100.51.198.in-addr.arpa PTR;add 9.100.51.198.in-addr.arpa 60 PTR ${host}.example.com.`,
        '100.51.198.in-addr.arpa',
      ),
    ).toBe('NOERROR');
  expect(await (await site.logIn('pc1'))('delete pc1.example.com A')).toBe('REFUSED');

  expect(JSON.stringify(await site.served.run('zone', 'example.com', 'history', 'pc1'))).toContain(`as PC1$@${REALM}`);
  expect(await site.served.run('log', 'update.refused')).toContainEqual(
    expect.objectContaining({
      fields: expect.objectContaining({
        principal: `PC1$@${REALM}`,
        nearestMiss: expect.stringContaining('own name, pc1.example.com'),
      }),
    }),
  );
});

/** Passes TCP and UDP on to the server, and prints each signed update in hex. */
const RECORDER = `const [dgram, net] = [require('dgram'), require('net')];
net.createServer((near) => { near.on('data', (bytes) => bytes[4] >> 3 === 5 && console.log(bytes.toString('hex'))); near.pipe(net.connect(53, '${SERVER}')).pipe(near); }).listen(5353, () => console.log('up'));
const udp = dgram.createSocket('udp4').bind(5353).on('message', (bytes, from) => {
  if (bytes[2] >> 3 === 5) console.log(bytes.length.toString(16).padStart(4, '0') + bytes.toString('hex'));
  dgram.createSocket('udp4').on('message', (reply) => udp.send(reply, from.port, from.address)).send(bytes, 53, '${SERVER}');
});`;

test('a replayed update changes nothing, and an altered one is refused', async () => {
  await using site = await startSite();
  const recorder = site.client.start(process.execPath, ['-e', RECORDER]);
  await recorder.waitForOutput(/up/);
  const update = await site.logIn('PC1$');
  expect(
    await update('add pc1.example.com 60 A 198.51.100.50', 'example.com', {
      ...site.dns,
      address: '127.0.0.1',
      port: 5353,
    }),
  ).toBe('NOERROR');
  const [recorded] = await recorder.waitForOutput(/^[\da-f]{100,}$/m);
  expect(await update('delete pc1.example.com A')).toBe('NOERROR');
  const rcodeOf = async (hex: string) =>
    (
      await site.client.run(process.execPath, [
        '-e',
        `const s = require('net').connect(53, '${SERVER}').on('data', (reply) => process.exit(reply[5] & 15)); s.write(Buffer.from('${hex}', 'hex'))`,
      ])
    ).code;
  expect([await rcodeOf(recorded), await rcodeOf(`${recorded.slice(0, 4)}abcd${recorded.slice(8)}`)]).toEqual([0, 0]);
  expect(await rcodeOf(recorded.replace('c6336432', 'c6336433'))).toBe(9);
  expect(await lookUp(site.dns, 'pc1.example.com')).toEqual([]);
  expect(await site.served.run('log', 'update.repeated')).toHaveLength(2);
});

test('a stale keytab and a wrong service name are each named, and a rotation keeps old tickets working', async () => {
  await using site = await startSite();
  const line = 'add pc1.example.com 60 A 198.51.100.50';
  const early = await site.logIn('PC1$');
  expect(await early(line)).toBe('NOERROR');
  const newer = await site.kdc.keytab(SERVICE);
  const late = await site.logIn('PC1$');
  expect(await late(line)).not.toBe('NOERROR');
  expect(await site.refusals()).toEqual(['stale-keytab']);
  await site.served.run('keytab', 'realm', 'rotate', `file=${newer}`);
  expect([await early(line), await late(line)]).toEqual(['NOERROR', 'NOERROR']);

  await site.served.run(
    'keytab',
    'realm',
    'rotate',
    `file=${await site.kdc.keytab('DNS/other.example.com')}`,
    'overlap=0s',
  );
  expect(await late(line)).not.toBe('NOERROR');
  expect(await site.refusals()).toContain('wrong-service');
  expect(await site.served.run('check')).toContainEqual(expect.objectContaining({ code: 'wrong-service' }));
});

test.for([
  ['wrong-clock', 900],
  ['ticket-expired', 3 * 86_400],
] as const)('%s is named when the server’s clock is %i seconds ahead', async ([cause, seconds], context) => {
  needs(context, 'faketime');
  await using site = await startSite(await shiftedClock(seconds));
  expect(await (await site.logIn('PC1$'))('add pc1.example.com 60 A 198.51.100.50')).not.toBe('NOERROR');
  expect(await site.refusals()).toEqual([cause]);
});

test('a member and its lease share the name in either order, and another device cannot take it', async (context) => {
  needs(context, 'dhclient');
  await using site = await startSite();
  const update = await site.logIn('PC1$');
  const register = (address: string) => update(`delete pc1.example.com A;add pc1.example.com 60 A ${address}`);
  const settled = async () => [
    await lookUp(site.dns, 'pc1.example.com'),
    await lookUp(site.dns, '198.51.100.100', 'PTR'),
  ];
  expect(await register('198.51.100.50')).toBe('NOERROR');

  // Nothing yet shows that this is the same machine.
  await using laptop = dhclient(site.laptop, { hostName: 'pc1' });
  const address = await laptop.bound();
  await expect.poll(settled).toEqual([['198.51.100.50'], ['pc1-2.example.com.']]);
  expect(await register(address)).toBe('NOERROR');
  await expect.poll(settled).toEqual([[address], ['pc1.example.com.']]);
  expect(await lookUp(site.dns, 'pc1-2.example.com')).toEqual([]);
  expect(await site.served.run('dhcp', 'audit')).toMatchObject({ findings: [] });

  await laptop.release();
  await expect.poll(settled).toEqual([[address], []]);
  await laptop.restart();
  await expect.poll(settled).toEqual([[address], ['pc1.example.com.']]);
  await laptop.release();
  expect(await update('delete pc1.example.com A')).toBe('NOERROR');
  await laptop.restart();
  await expect.poll(settled).toEqual([[address], ['pc1.example.com.']]);
  expect(await register(address)).toBe('NOERROR');
  expect(await site.served.run('lease', 'list')).toMatchObject([{ name: 'pc1.example.com.' }]);
  expect(await register('198.51.100.66')).toBe('NOERROR');
  await expect.poll(settled).toEqual([['198.51.100.66'], ['pc1-2.example.com.']]);
});

test('a member that replaces a lease’s record keeps the name, and the audit accepts its own PTR', async (context) => {
  needs(context, 'dhclient');
  await using site = await startSite();
  await using laptop = dhclient(site.laptop, { hostName: 'pc1' });
  const address = await laptop.bound();
  const names = async () => [await lookUp(site.dns, 'pc1.example.com'), await lookUp(site.dns, address, 'PTR')];
  await expect.poll(names).toEqual([[address], ['pc1.example.com.']]);
  const update = await site.logIn('PC1$');
  expect(await update(`add pc1.lab.test 60 A ${address}`, 'lab.test')).toBe('NOERROR');
  const pointer = '100.100.51.198.in-addr.arpa';
  expect(await update(`delete ${pointer} PTR;add ${pointer} 60 PTR pc1.lab.test.`, '100.51.198.in-addr.arpa')).toBe(
    'NOERROR',
  );
  expect(await site.served.run('dhcp', 'audit')).toMatchObject({ findings: [] });

  expect(await update('delete pc1.example.com A;add pc1.example.com 60 A 198.51.100.66')).toBe('NOERROR');
  await expect.poll(() => lookUp(site.dns, 'pc1-2.example.com')).toEqual([address]);
  expect(await lookUp(site.dns, 'pc1.example.com')).toEqual(['198.51.100.66']);
});
