import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { ask, dataAt, keyCommand, question, send, serialOf, update, updateOf } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';

const ZONE = 'example.com';
const [ONE, TWO] = [testKey('one'), testKey('two')];
let server: TestEngine;

beforeEach(async (context) => {
  // Other systems have only 127.0.0.1 to send from.
  needs(context, 'linux');
  server = await bootEngine(
    `${keyCommand(ONE)}\n${keyCommand(TWO)}\nzone ${ZONE} create primary ns hostmaster\nzone ${ZONE} addRR www A 192.0.2.80`,
  );
  return () => server[Symbol.asyncDispose]();
});
afterEach(() => expect(server.logged('engine.fault')).toEqual([]));

const add = (name: string, options = {}) => update(server, ZONE, [`add ${name} 60 A 192.0.2.1`], options);
const policy = (...rules: string[]) =>
  server.batch(
    [
      'update-policy p create',
      ...rules.map((rule) => `update-policy p rules add "${rule}"`),
      `zone ${ZONE} set update-policy-list=p`,
    ].join('\n'),
  );

test('with nothing set, anyone may query, and nobody may update or transfer', async () => {
  expect((await ask(server, 'www.example.com')).rcode).toBe('NOERROR');
  expect(await add('pc', { key: ONE })).toBe('REFUSED');
  expect((await ask(server, ZONE, 'AXFR', { tcp: true })).rcode).toBe('REFUSED');
});

test('an allowed transfer does not echo CD (RFC 5936 section 2.2.1)', async () => {
  await server.run(`zone ${ZONE} set xfer-acl=any`);
  const reply = await send(server, question(ZONE, 'AXFR', { cd: true }), { tcp: true });
  expect(reply).toMatchObject({ rcode: 0, aa: true, cd: false });
});

describe('ACLs', () => {
  test.each([
    ['127.0.0.2', ['127.0.0.2']],
    ['!127.0.0.2, 127.0.0.0/24', ['127.0.0.1', '127.0.0.3', 'one']],
    ['127.0.0.0/24, !127.0.0.2', ['127.0.0.1', '127.0.0.2', '127.0.0.3', 'one']],
    ['!127.0.0.2', []],
    ['key one', ['one']],
    ['!key=ONE., any', ['127.0.0.1', '127.0.0.2', '127.0.0.3']],
    ['none', []],
    ['localhost', ['127.0.0.1', 'one']],
    ['localnets', ['127.0.0.1', '127.0.0.2', '127.0.0.3', 'one']],
    ['::/0', []],
    ['most, 127.0.0.2', ['127.0.0.1', '127.0.0.2', '127.0.0.3', 'one']],
    ['!most, any', ['127.0.0.2']],
  ])('"%s" lets in %j, for updates, transfers and queries alike', async (list, expected) => {
    await server.batch(
      `acl most create "!127.0.0.2, any"\nzone ${ZONE} set update-acl="${list}" xfer-acl="${list}" query-acl="${list}"`,
    );
    const senders = {
      '127.0.0.1': {},
      '127.0.0.2': { from: '127.0.0.2' },
      '127.0.0.3': { from: '127.0.0.3' },
      one: { key: ONE },
    };
    for (const [sender, options] of Object.entries(senders)) {
      const rcodes = [
        await add('pc', options),
        (await ask(server, ZONE, 'AXFR', { ...options, tcp: true })).rcode,
        (await ask(server, 'www.example.com', 'A', options)).rcode,
        (await ask(server, 'www.example.com', 'A', { ...options, tcp: true })).rcode,
      ];
      expect(rcodes, sender).toEqual(Array(4).fill(expected.includes(sender) ? 'NOERROR' : 'REFUSED'));
    }
  });

  test('IPv6 sources match IPv6 elements', async (context) => {
    needs(context, 'ipv6');
    await server.run(`zone ${ZONE} set update-acl=::1 query-acl=!::1,any`);
    const overIpv6 = { port: server.port, address: '::1' };
    expect([await update(overIpv6, ZONE, ['add pc 60 A 192.0.2.1']), await add('pc')]).toEqual(['NOERROR', 'REFUSED']);
    expect([(await ask(overIpv6, ZONE)).rcode, (await ask(server, ZONE)).rcode]).toEqual(['REFUSED', 'NOERROR']);
  });

  test('a zone outranks its template, and that the server; a change of a nested ACL applies at once', async () => {
    await server.batch('acl inner create 127.0.0.1\nacl outer create inner\ndns set update-acl=outer query-acl=outer');
    expect(await add('a')).toBe('NOERROR');
    await server.run('acl inner set match-list=127.0.0.2');
    expect([await add('a'), (await ask(server, ZONE)).rcode]).toEqual(['REFUSED', 'REFUSED']);
    await server.batch(
      `update-policy p create\nupdate-policy p rules add "grant 127.0.0.3 name a A"\nzone-template t create update-policy-list=p\nzone ${ZONE} set template=t`,
    );
    expect([await add('a', { from: '127.0.0.2' }), await add('a', { from: '127.0.0.3' })]).toEqual([
      'REFUSED',
      'NOERROR',
    ]);
    expect(await server.run(`zone ${ZONE} show`)).toMatchObject({ 'update-policy-list': 'p', 'update-acl': null });
    await server.run(`zone ${ZONE} set update-acl=127.0.0.4`);
    expect([await add('a', { from: '127.0.0.3' }), await add('a', { from: '127.0.0.4' })]).toEqual([
      'REFUSED',
      'NOERROR',
    ]);
  });

  test.each([
    ['acl any create 10.0.0.1', /reserved/],
    ['acl x create absent', /no ACL absent/],
    ['acl x create x', /cycle/],
    ['acl inner set match-list=outer', /cycle: inner -> outer -> inner/],
    ['acl x create 10.0.0.1/24', /host bits/],
    ['acl x create 10.0.0.256', /not an IP address/],
    ['acl x create "10.0.0.1 10.0.0.2"', /commas/],
    ['acl inner delete', /in use by acl outer/],
    ['acl outer delete', /in use by update-policy p, the dns server/],
    ['key one delete', /in use by acl inner/],
    ['update-policy p delete', /in use by zone example.com/],
  ])('%s is refused', async (line, error) => {
    await server.batch('acl inner create key=one\nacl outer create inner\ndns set xfer-acl=outer');
    await policy('grant outer name a A');
    await expect(server.run(line)).rejects.toThrow(error);
    expect(await server.run('acl list')).toEqual([
      { name: 'inner', 'match-list': 'key one.' },
      { name: 'outer', 'match-list': 'inner' },
    ]);
  });

  test('nesting has a limit, and a list nested many times over is still read once', async () => {
    const level = (index: number) => `acl l${index + 1} create l${index},l${index},l${index}`;
    await server.batch(
      [
        'acl l0 create 10.0.0.1',
        ...Array.from({ length: 31 }, (_, index) => level(index)),
        `zone ${ZONE} set update-acl=l31 query-acl=l31`,
      ].join('\n'),
    );
    expect([await add('pc'), (await ask(server, ZONE)).rcode]).toEqual(['REFUSED', 'REFUSED']);
    await expect(server.run(level(31))).rejects.toThrow(/more than 32 deep/);
  });
});

describe('update policies', () => {
  test('the first matching rule decides, across policies in order', async () => {
    await server.batch(`update-policy a create
      update-policy a rules add "grant any subdomain lab *"
      update-policy a rules add "deny any name secret.lab *" 0
      update-policy b create
      update-policy b rules add "grant key=one wildcard * A"
      zone ${ZONE} set update-policy-list="a,b"`);
    expect([
      await add('pc.lab'),
      await add('secret.lab', { key: ONE }),
      await add('pc'),
      await add('pc', { key: ONE }),
    ]).toEqual(['NOERROR', 'REFUSED', 'REFUSED', 'NOERROR']);
    await server.run('update-policy a rules remove 0');
    expect(await add('secret.lab')).toBe('NOERROR');
    await expect(server.run('update-policy a rules remove 1')).rejects.toThrow(/no rule 1/);
  });

  test('one refused record refuses the whole message, and deleting a name needs each type that is there', async () => {
    await policy('grant key one name pc A,TXT', 'grant key two name pc A');
    const both = ['add pc 60 A 192.0.2.1', 'add pc 60 TXT x'];
    expect(await update(server, ZONE, both, { key: TWO })).toBe('REFUSED');
    expect(await dataAt(server, 'pc.example.com')).toEqual([]);
    await update(server, ZONE, both, { key: ONE });
    expect(await update(server, ZONE, ['delete pc'], { key: TWO })).toBe('REFUSED');
    await update(server, ZONE, ['delete pc TXT'], { key: ONE });
    expect(await update(server, ZONE, ['delete pc'], { key: TWO })).toBe('NOERROR');
  });

  test('a stranger cannot probe the zone with prerequisites', async () => {
    await policy('grant key one name pc A');
    expect([
      await update(server, ZONE, ['nxdomain www']),
      await update(server, ZONE, ['nxdomain www'], { key: ONE }),
    ]).toEqual(['REFUSED', 'YXDOMAIN']);
  });

  test('update-acl alone decides when both are set, and that draws a warning', async () => {
    await policy('grant any wildcard * *');
    const answer = await server.answer(`zone ${ZONE} set update-acl="key one"`);
    expect(answer).toMatchObject({ warnings: [expect.stringContaining('policies are ignored')] });
    expect([await add('pc'), await add('pc', { key: ONE })]).toEqual(['REFUSED', 'NOERROR']);
    expect(await server.run('check')).toContainEqual(expect.objectContaining({ code: 'acl-hides-policies' }));
  });

  test('a refusal is signed, and logged with the reason that explain gives', async () => {
    await policy('grant 10.0.0.1 wildcard x* MX', 'grant key=one name lab A');
    const reply = await send(server, updateOf(ZONE, ['add pc.lab 60 A 192.0.2.1']), { key: ONE });
    expect([reply.rcode, reply.tsig?.mac.length, reply.questions[0].name]).toEqual([5, 32, 'example.com.']);
    const { allowed, rule, nearestMiss } = await server.run('explain 127.0.0.1 one pc.lab.example.com A');
    expect([allowed, rule]).toEqual([false, expect.stringContaining('implicit')]);
    expect(nearestMiss).toMatch(/p rule 1 "grant key=one. name lab A" covers only lab.example.com. itself/);
    expect(server.logged('update.refused')[0].fields).toMatchObject({
      rule,
      nearestMiss,
      source: '127.0.0.1',
      key: 'one.',
      name: 'pc.lab.example.com.',
    });
    expect(await server.run('explain 127.0.0.1 lab.example.com A key=one')).toMatchObject({
      allowed: true,
      rule: expect.stringContaining('rule 1'),
    });
  });
});

test.each([
  [
    '127.0.0.9 - pc.example.com A',
    /nothing in the update-acl of zone example.com. matches/,
    /"key one." needs a signed message/,
  ],
  ['127.0.0.9 two pc.example.com A', /nothing in/, /another key than two/],
  ['10.0.0.13 pc.example.com A', /"!10.0.0.13" in the update-acl .* denies/, /"10.0.0.0\/24" would allow it/],
  ['10.0.1.1 pc.example.com A', /nothing in/, /"10.0.0.0\/24" does not include 10.0.1.1/],
  ['10.0.0.1 www.example.com TXT', /www.example.com. is protected/, null],
  ['10.0.0.1 three pc.example.com A', /no key named three/, null],
  ['10.0.0.1 pc.example.org A', /no zone/, null],
  ['10.0.0.1 www.example.com AXFR', /not a zone/, null],
  ['10.0.0.1 example.org A -query', /no forwarders/, null],
  ['10.0.0.1 example.com AXFR', /no xfer-acl/, null],
])('explain %s', async (words, rule, nearestMiss) => {
  await server.run(`zone ${ZONE} set update-acl="!10.0.0.13, 10.0.0.0/24, key one"`);
  expect(await server.run(`explain ${words}`)).toMatchObject({
    allowed: false,
    rule: expect.stringMatching(rule),
    nearestMiss: nearestMiss && expect.stringMatching(nearestMiss),
  });
});

test('refused queries and transfers are logged with their rule', async () => {
  await server.run(`zone ${ZONE} set query-acl=none xfer-acl=!127.0.0.1,any`);
  await send(server, question('www.example.com'));
  await ask(server, ZONE, 'AXFR', { tcp: true });
  expect(server.logged('query.refused')[0].fields.rule).toBe(
    (await server.run('explain 127.0.0.1 www.example.com A -query')).rule,
  );
  expect(server.logged('transfer.refused')[0].fields.rule).toMatch(/"!127.0.0.1" in the xfer-acl/);
});

describe('protection', () => {
  beforeEach(() => server.run(`zone ${ZONE} set update-acl=any`));

  test('covers every type of a name, until it is lifted', async () => {
    for (const line of ['add www 60 TXT x', 'delete www', 'delete www A 192.0.2.80'])
      expect(await update(server, ZONE, [line])).toBe('REFUSED');
    await server.run(`zone ${ZONE} unprotect-name www`);
    expect(await add('www')).toBe('NOERROR');
    await server.run(`zone ${ZONE} protect-name www.example.com`);
    await server.restart();
    expect(await update(server, ZONE, ['delete www A 192.0.2.1'])).toBe('REFUSED');
  });

  test('simulate-zone-top-dynupdate fakes only an authorized address update of the top', async () => {
    await server.run('dns enable simulate-zone-top-dynupdate');
    const serial = await serialOf(server, ZONE);
    expect([await add('@'), await update(server, ZONE, ['delete @ AAAA'])]).toEqual(['NOERROR', 'NOERROR']);
    expect([await dataAt(server, ZONE), await serialOf(server, ZONE)]).toEqual([[], serial]);
    expect([await update(server, ZONE, ['add @ 60 TXT x']), await add('www')]).toEqual(['REFUSED', 'REFUSED']);
    await server.run(`zone ${ZONE} set update-acl=none`);
    expect(await add('@')).toBe('REFUSED');
  });
});
