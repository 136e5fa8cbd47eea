import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Client4, fqdn4, macOf } from '../../support/dhcp-packets.ts';
import { bootSite, type Site } from '../../support/dhcp-site.ts';
import { freePort } from '../../support/ports.ts';

const MAC = macOf(1);
const laptopOf = (site: Site, settings = {}) => site.client({ mac: MAC, hostName: 'laptop', ...settings });

async function why(site: Site, text: string) {
  await site.lookUp('example.com');
  return site.run(['why', text]);
}

test.for(['laptop', 'LAPTOP.example.com.', '192.0.2.10', MAC, '0200.0000.0001'])(
  'a healthy device is followed to the end from %s',
  async (text) => {
    await using site = await bootSite(`client-class all create\nclient ${MAC} create client-class-name=all`);
    await laptopOf(site).join();
    const { ok, device, steps } = await why(site, text);
    expect([ok, device]).toEqual([true, MAC]);
    expect(steps.map(({ step }) => step)).toEqual(['heard', 'scope', 'lease', 'name', 'update', 'query', 'query']);
    expect(steps[1].detail).toMatch(/scope lan, and in the class all/);
    expect(steps[5].detail).toBe(`Asked for laptop.example.com A, 127.0.0.1:${site.port} answers 192.0.2.10`);
  },
);

interface Breakage {
  script?: string;
  /** What happens after the script. The laptop tries to join, unless this is given. */
  story?: (site: Site, laptop: Client4) => Promise<unknown>;
  settings?: object;
  ask?: string;
  step: string;
  cause: string;
  /** The remedy is a command, after which the device works once it has asked again. */
  isMended?: true;
}

const BREAKAGES: Record<string, Breakage> = {
  'DHCP serves no interface': { story: async () => {}, step: 'server', cause: 'no-interfaces' },
  'the device was never heard': {
    script: 'dhcp set interfaces=lo',
    story: async () => {},
    step: 'heard',
    cause: 'not-heard',
  },
  'its relay is in no scope': { settings: { relay: '203.0.113.1' }, ask: 'laptop', step: 'scope', cause: 'no-scope' },
  'it is blocked': { script: `device ${MAC} block`, step: 'scope', cause: 'blocked', isMended: true },
  'its client entry excludes it': {
    script: `client ${MAC} create action=exclude`,
    step: 'scope',
    cause: 'excluded',
    isMended: true,
  },
  'unknown clients are excluded': {
    script: 'client default create action=exclude',
    step: 'scope',
    cause: 'excluded',
    isMended: true,
  },
  'the pool is full': {
    script: 'scope lan set ranges=192.0.2.10-192.0.2.10\nlease 192.0.2.10 import mac=00:00:5e:00:53:01',
    step: 'lease',
    cause: 'pool-empty',
  },
  'it has a lease, but has moved to a network with no scope': {
    story: (site, laptop) => laptop.join().then(() => laptopOf(site, { relay: '203.0.113.1' }).tryJoin()),
    step: 'scope',
    cause: 'no-scope',
  },
  'it was forgotten': {
    story: (site, laptop) => laptop.join().then(() => site.run(`device ${MAC} forget`)),
    step: 'lease',
    cause: 'lease-ended',
  },
  'the scope has no range': { script: 'scope lan unset ranges', step: 'lease', cause: 'no-range' },
  'the offer is lost': { story: (_, laptop) => laptop.discover(), step: 'lease', cause: 'offer-not-taken' },
  'it took another server’s offer': {
    story: (_, laptop) => laptop.request({ address: '192.0.2.200', serverId: '192.0.2.254' }),
    step: 'lease',
    cause: 'other-server',
  },
  'it asks for an address of another network': {
    story: (_, laptop) => laptop.reboot('198.51.100.7'),
    step: 'lease',
    cause: 'refused',
  },
  'its address is in conflict': {
    story: (_, laptop) => laptop.join().then(() => laptop.decline()),
    ask: '192.0.2.10',
    step: 'lease',
    cause: 'conflict',
  },
  'it has left': {
    story: (_, laptop) => laptop.join().then(() => laptop.release()),
    ask: 'laptop.example.com',
    step: 'lease',
    cause: 'lease-ended',
  },
  'its scope has no update configuration': {
    script: 'policy default unset dns-update-config',
    step: 'name',
    cause: 'no-update-config',
    isMended: true,
  },
  'updates are off': {
    script: 'dhcp-dns-update site set dynamic-dns=update-none',
    step: 'name',
    cause: 'updates-off',
    isMended: true,
  },
  'it sends no name': {
    script: 'dhcp-dns-update site disable synthesize-name',
    settings: { hostName: undefined },
    step: 'name',
    cause: 'no-name',
    isMended: true,
  },
  'it was to register itself': {
    settings: { options: { 81: fqdn4(4, 'laptop.example.com.') } },
    step: 'name',
    cause: 'client-registers',
    isMended: true,
  },
  'the zone refuses the update': {
    script: 'zone example.com set update-acl=none',
    step: 'update',
    cause: 'update-failed',
    isMended: true,
  },
  'the zone is missing': { script: 'zone example.com delete', step: 'update', cause: 'update-failed' },
  'the zone refuses the query': {
    script: 'zone example.com set query-acl=192.0.2.0/24',
    step: 'query',
    cause: 'query-refused',
  },
  'its record was removed': {
    story: async (site, laptop) => {
      await laptop.join();
      await site.lookUp('laptop.example.com');
      await site.run('zone example.com removeRR laptop A');
    },
    step: 'query',
    cause: 'record-differs',
    isMended: true,
  },
  'the name is mistyped': { ask: 'labtop', step: 'query', cause: 'no-record' },
  'the name is in no zone here': { ask: 'laptop.example.org', step: 'query', cause: 'no-zone' },
};

test.for(Object.entries(BREAKAGES))(
  'it stops at the broken step when %s',
  async ([, { script, story, settings, ask = MAC, step, cause, isMended }]) => {
    await using site = await bootSite(script, { ports: { dhcp: await freePort(), dhcp6: await freePort() } });
    const laptop = laptopOf(site, settings);
    await (story ? story(site, laptop) : laptop.tryJoin());

    const { ok, steps } = await why(site, ask);
    expect(steps.at(-1)).toMatchObject({ step, cause, status: 'fail', remedy: expect.stringMatching(/\w/) });
    expect([ok, steps.filter(({ status }) => status === 'fail').length]).toEqual([false, 1]);
    if (!isMended) return;
    await site.run(steps.at(-1).command);
    if (!laptop.address) await laptop.join();
    expect((await why(site, ask)).steps.at(-1)).toMatchObject({ step: 'query', status: 'pass' });
  },
);

test('a name that an operator added is found, though no device has it', async () => {
  await using site = await bootSite('zone example.com addRR nas A 192.0.2.200');
  expect(await why(site, 'nas')).toMatchObject({ ok: true, device: null });
});

test('any text gets steps or a plain error', async () => {
  await using site = await bootSite();
  await laptopOf(site).join();
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.stringMatching(/^[\da-f:./\\*_-]{1,40}$/),
    fc.string({ minLength: 60, maxLength: 400 }),
    fc.ipV6(),
  );
  const property = fc.asyncProperty(text, async (typed) => {
    for (const line of [
      ['why', typed],
      ['device', typed, 'show'],
      ['device', 'list', `search=${typed}`],
    ])
      await site.answer(line);
    expect(site.engine.log.recent().filter(({ level }) => level === 'error')).toEqual([]);
  });
  await fc.assert(property, { seed: 17, numRuns: 200 });
});
