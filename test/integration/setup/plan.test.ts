import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { needs } from '../../support/needs.ts';
import { bootForSetup } from '../../support/setup-engine.ts';

beforeEach((context) => needs(context, 'linux'));

const SECRET = Buffer.alloc(32, 1).toString('base64');
const ZONE = 'primary ns.example.net. hostmaster.example.net.';

describe('a wrong answer is named, with its cause', () => {
  let setup: Awaited<ReturnType<typeof bootForSetup>>;
  beforeAll(async () => {
    setup = await bootForSetup(`
      key old generate
      zone example.com create ${ZONE}
      zone example.com addRR www.branch A 192.0.2.80
      scope other create 127.0.1.0/24`);
    return () => setup[Symbol.asyncDispose]();
  });
  afterAll(async () => expect(await setup.run('zone list')).toHaveLength(1));

  test.for([
    ['subnet=127.0.0.1/24', 'subnet', 'has host bits set'],
    ['subnet=10.0.0.0/24 router=127.0.0.254', 'router', 'outside 10.0.0.0/24'],
    ['subnet=127.0.0.0/23', 'subnet', 'overlaps 127.0.1.0/24'],
    ['interface=eth9 address=127.0.0.1 subnet=127.0.0.0/24', 'interface', 'no interface eth9'],
    ['first-address=127.0.0.0', 'first-address', 'from 127.0.0.1 to 127.0.0.254'],
    ['last-address=127.0.0.50', 'last-address', 'before the first'],
    ['last-address=127.0.0.254', 'last-address', 'which is the router'],
    ['router=192.0.2.1', 'router', 'outside 127.0.0.0/24'],
    ['lease-time=soon', 'lease-time', 'not a length of time'],
    ['domain=', 'domain', 'Give a domain'],
    ['domain="a b"', 'domain', 'not a usable name'],
    ['domain=branch.example.com', 'domain', 'would hide'],
    ['domain=sample.test', 'domain', 'sample network'],
    [`key=old secret=${SECRET}`, 'secret', 'another secret'],
    ['secret=%%%', 'secret', 'base64'],
    ['acl=any', 'acl', 'meaning of its own'],
    ['also-update=nobody', 'also-update', 'not an address or the name of an ACL'],
    ['refresh=1m', 'refresh', '1h to 365d'],
    ['start=dns-elsewhere', 'dns-server', 'Give the address'],
    ['start=windows-subdomain controllers=127.0.0.5 windows-domain=example.org', 'windows-domain', 'below the domain'],
    ['start=windows-shared controllers=127.0.0.5,127.0.0.6 controller-names=dc1', 'controller-names', '2 names'],
  ])('%s', async ([answers, field, cause]) => {
    const { problems, commands } = await setup.plan(answers);
    expect(problems[field]).toContain(cause);
    expect(commands).toEqual([]);
    await expect(setup.apply(answers)).rejects.toThrow(cause);
  });

  test('forwarding to itself, and a question that is not asked', async () => {
    expect((await setup.plan(`forwarders=127.0.0.1:${setup.port}`)).problems.forwarders).toContain('asking itself');
    await expect(setup.plan('domian=x')).rejects.toThrow('Did you mean domain?');
  });
});

test.for([
  'start=office domain=lab.example key=signer acl=trusted also-update=127.0.0.7 policy=any-record lease-time=2h start-dhcp=true',
  'start=windows-subdomain controllers=127.0.0.5,127.0.0.120 windows-domain=corp.office.internal refresh=9d',
  'start=windows-shared controllers=127.0.0.5,127.0.0.6 controller-names=dc1,dc2 router=',
  `start=dns-elsewhere dns-server=127.0.0.9:5300 key=theirs secret=${SECRET} algorithm=hmac-sha512`,
  'start=office forwarders=tls://127.0.0.9#dns.example.net,https://localhost:8443/dns-query',
  'start=dhcp-elsewhere domain=lab.example scavenge=true forwarders=127.0.0.9:5300',
])('a second run proposes what the first made, and changes nothing: %s', async (answers) => {
  await using setup = await bootForSetup();
  const first = await setup.plan(answers);
  await setup.batch((await setup.answer(`setup plan ${answers}`).then((answer: any) => answer.text)) as string);
  const second = await setup.plan();
  expect(second).toMatchObject({ problems: {}, commands: [] });
  const spelling = (text: string) => text.replaceAll(' ', '');
  for (const field of first.asked.filter((name: string) => !['secret', 'start-dhcp'].includes(name)))
    expect(spelling(second.answers[field]), field).toBe(spelling(first.answers[field]));
  const findings = (await setup.run('check')).map(({ code }: { code: string }) => code);
  expect(findings.filter((code: string) => !['no-interfaces', 'short-secret'].includes(code))).toEqual([]);
});

test('over a configuration made by hand, it only adds', async () => {
  await using setup = await bootForSetup(`
    key dhcp-key create ${SECRET}
    zone example.com create ${ZONE} update-acl=127.0.0.3
    zone example.com addRR _sip._tcp SRV 0 0 5060 pbx
    zone 127.in-addr.arpa create ${ZONE}
    scope wired create 127.0.0.0/24 ranges=127.0.0.20-127.0.0.60
    scope guests create 127.0.9.0/24
    policy default setOption domain-name guests.example
    lease 127.0.0.21 import mac=00:00:5e:00:53:01 host-name=kiosk`);
  const before = [await setup.run('key dhcp-key export'), await setup.run('policy default show')];
  const answers =
    'start=windows-shared domain=example.com controllers=127.0.0.5 controller-names=dc1 first-address=127.0.0.50 last-address=127.0.0.90';
  expect((await setup.plan(answers)).notes.map(({ text }: { text: string }) => text).join()).toMatch(
    /update-acl.*keeps 127.0.0.20-127.0.0.60/,
  );
  await setup.apply(answers);

  expect([await setup.run('key dhcp-key export'), await setup.run('policy default show')]).toEqual(before);
  expect(await setup.run('zone example.com get update-acl')).toBe('127.0.0.3,dhcp-servers,domain-controllers');
  expect(await setup.run('scope wired get ranges')).toBe('127.0.0.20-127.0.0.60,127.0.0.61-127.0.0.90');
  const zones = (await setup.run('zone list')).map(({ name }: { name: string }) => name);
  expect(zones).toEqual([
    '_msdcs.example.com.',
    '_sites.example.com.',
    '_udp.example.com.',
    '127.in-addr.arpa.',
    'example.com.',
  ]);
  await expect
    .poll(() => setup.run('lease 127.0.0.21 show'))
    .toMatchObject({ name: 'kiosk.example.com.', nameState: 'published' });
});

test('a changed policy takes the place of the earlier one, beside the operator’s own', async () => {
  await using setup = await bootForSetup('update-policy mine create');
  await setup.apply('policy=any-record');
  await setup.run('zone office.internal set update-policy-list=mine,any-record');
  await setup.apply('policy=device-records');
  expect(await setup.run('zone office.internal get update-policy-list')).toBe('mine,device-records');
});

test('a subnet between two byte boundaries gets each of its reverse zones', async () => {
  await using setup = await bootForSetup();
  const created = (await setup.lines('subnet=127.0.0.0/23')).flatMap(
    (line) => /^zone (\S+arpa) create/.exec(line)?.[1] ?? [],
  );
  expect(created).toEqual(['0.0.127.in-addr.arpa', '1.0.127.in-addr.arpa']);
});

test('DHCP is never started, or given a new network, without confirmation', async () => {
  await using setup = await bootForSetup();
  expect((await setup.lines()).filter((line) => line.startsWith('dhcp '))).toEqual([]);
  await setup.run('dhcp set interfaces=lo');
  await expect(setup.apply()).rejects.toThrow('Confirm that it may');
  expect(await setup.run('scope list')).toEqual([]);
});

test.for([
  ['', '192.0.2.1', true, ['dhcp enable ping-clients']],
  ['', '192.0.2.1', false, []],
  ['', '127.0.0.1', true, []],
  ['dhcp disable ping-clients', '192.0.2.1', true, []],
  ['scope wired create 192.0.2.0/24 ping-clients=false', '192.0.2.1', true, []],
  ['scope local create 127.0.0.0/24', '192.0.2.1', true, ['scope lan enable ping-clients']],
] as const)(
  'the ping before an offer, after "%s", at %s, if allowed is %s',
  async ([script, address, canPing, lines]) => {
    await using setup = await bootForSetup(script);
    const attachments = [{ interface: 'lo', address, prefixLength: 24, loopback: false }];
    setup.engine.setup.parts.readMachine = async () => ({
      attachments,
      ipv6: [],
      addresses: [address],
      resolvers: [],
      canPing,
    });
    const pingLines = async (answers: string) => (await setup.lines(answers)).filter((line) => line.includes('ping'));
    expect(await pingLines('start-dhcp=true')).toEqual(lines);
    expect(await pingLines('')).toEqual([]);
    expect(JSON.stringify((await setup.plan()).notes).includes('may not ping')).toBe(!canPing);
  },
);
