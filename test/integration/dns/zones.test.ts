import { beforeEach, describe, expect, test } from 'vitest';
import { ZONE_HEAD, ask, dataAt, serialOf, update } from '../../support/dns-messages.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';

let server: TestEngine;
beforeEach(async () => {
  server = await bootEngine();
  return () => server[Symbol.asyncDispose]();
});

const storedRecords = async () =>
  (await server.engine.store.reader.all<{ n: number }>('SELECT count(*) AS n FROM records'))[0].n;
const zoneNames = async () => (await server.run('zone list')).map(({ name }: any) => name);

describe('creating', () => {
  test.each([
    ['ns1 hostmaster', 'ns1.example.com. hostmaster.example.com.'],
    ['ns1.example.com hostmaster.example.net.', 'ns1.example.com. hostmaster.example.net.'],
    ['ns1 dns.admin@example.net', 'ns1.example.com. dns\\.admin.example.net.'],
  ])('"%s" makes the SOA %s', async (words, soa) => {
    await server.run(`zone Example.COM create primary ${words}`);
    expect((await dataAt(server, 'example.com', 'SOA'))[0]).toContain(`${soa} 1 `);
    expect(await dataAt(server, 'example.com', 'NS')).toEqual(['ns1.example.com.']);
  });

  test.each([
    ['10.0.0.0/24', ['0.0.10.in-addr.arpa.']],
    ['10.5.36.0/23', ['36.5.10.in-addr.arpa.', '37.5.10.in-addr.arpa.']],
    ['192.0.2.64/26', ['2.0.192.in-addr.arpa.']],
    ['64/26.2.0.192.in-addr.arpa', ['64/26.2.0.192.in-addr.arpa.']],
    ['2001:db8:0:40::/64', ['0.4.0.0.0.0.0.0.8.b.d.0.1.0.0.2.ip6.arpa.']],
  ])('%s makes %j', async (network, names) => {
    await server.run(`zone ${network} create primary ns.example.com. h.example.com.`);
    expect(await zoneNames()).toEqual(names);
  });

  test.each(['', 'secondary 192.0.2.1', 'primary ns', 'primary ns h file=z', 'primary 192.0.2.1 h'])(
    '"create %s" is refused',
    async (words) => {
      await expect(server.run(`zone example.com create ${words}`)).rejects.toThrow(
        /help zone|create primary|is an address/,
      );
      await expect(server.run('zone example.com show')).rejects.toThrow(/no zone/);
    },
  );

  test('a network that spans several zones never stands for the one above them', async () => {
    await server.run('zone 10.5.0.0/16 create primary ns.example.com h');
    await expect(server.run('zone 10.5.36.0/23 delete')).rejects.toThrow(/spans 2 zones/);
    expect(await zoneNames()).toEqual(['5.10.in-addr.arpa.']);
  });

  test('the nearest zone answers, and a deleted zone leaves nothing to its successor', async () => {
    await server.batch(
      'zone example.com create primary ns h\nzone lab.example.com create primary ns h\nzone lab.example.com addRR pc A 192.0.2.1',
    );
    expect(await dataAt(server, 'pc.lab.example.com')).toEqual(['192.0.2.1']);
    await server.run('zone lab.example.com delete');
    expect((await ask(server, 'pc.lab.example.com')).authority[0]).toMatch(/^example.com. /);
    await server.run('zone lab.example.com create primary ns h');
    expect(await dataAt(server, 'pc.lab.example.com')).toEqual([]);
    expect(await serialOf(server, 'lab.example.com')).toBe(3);
    await expect.poll(storedRecords).toBe(4);
  });
});

describe('import', () => {
  test('reads includes, and an export reads back to the same zone', async () => {
    const files = {
      'zones/main': `${ZONE_HEAD}$INCLUDE part lab\n$GENERATE 1-1200 pc$ A 192.0.2.1\nodd\\.name 1h TXT ( "a;b" "\\"q\\" \\200" )\n`,
      'zones/part': 'printer 2d A 192.0.2.9\n',
    };
    await server.run('zone example.com create primary file=zones/main', files);
    expect((await ask(server, 'printer.lab.example.com')).answer).toEqual([
      'printer.lab.example.com. 172800 IN A 192.0.2.9',
    ]);
    const exported = await server.run('zone example.com export');
    await server.batch('zone example.com delete\nzone example.com create primary file=again', { again: exported });
    await server.restart();
    expect(await server.run('zone example.com export')).toBe(exported);
    expect(await dataAt(server, 'pc1200.example.com')).toEqual(['192.0.2.1']);
  });

  test.each([
    ['', { plain: 'REFUSED', leased: 'NOERROR', '@': 'REFUSED' }],
    ['protect=false', { plain: 'NOERROR', leased: 'NOERROR', '@': 'REFUSED' }],
  ])('with "%s", updates get %j', async (option, expected) => {
    const z = `${ZONE_HEAD}plain A 192.0.2.1\nleased A 192.0.2.2\n$GENERATE 1-600 pc$ A 192.0.2.1\nleased DHCID AAEB${'A'.repeat(43)}=\nleased TXT later\n`;
    await server.run(`zone example.com create primary file=z update-acl=any ${option}`, { z });
    for (const [name, rcode] of Object.entries(expected))
      expect(await update(server, 'example.com', [`delete ${name} A`]), name).toBe(rcode);
  });

  test.each([
    ['bad A 192.0.2.256', /^z line 5: Bad A data/],
    ['pc1 CNAME other', /^z line 5: pc1.example.com. already has a record of type A/],
    ['stray.example.org. A 192.0.2.1', /^z line 5: stray.example.org. is outside the zone/],
    ['@ SOA a. b. 2 1 1 1 1', /^z line 5: .* can have only one/],
  ])('"%s" names the line, and nothing is imported', async (line, error) => {
    const z = `${ZONE_HEAD}$GENERATE 1-1200 pc$ A 192.0.2.1\n${line}\n`;
    await expect(server.run('zone example.com create primary file=z', { z })).rejects.toThrow(error);
    expect([await zoneNames(), (await ask(server, 'pc1.example.com')).rcode]).toEqual([[], 'REFUSED']);
    await expect.poll(storedRecords).toBe(0);
  });

  test('a file with no SOA is refused', async () => {
    await expect(server.run('zone example.com create primary file=z', { z: 'a 60 A 192.0.2.1' })).rejects.toThrow(
      /no SOA record/,
    );
  });

  test('the engine reads no path itself, whether named by the command or by $INCLUDE', async () => {
    expect(
      await server.answer(['zone', 'example.com', 'create', 'primary', `file=${import.meta.filename}`]),
    ).toMatchObject({ ok: false, needsFile: import.meta.filename });
    const z = `${ZONE_HEAD}$INCLUDE /srv/other.zone`;
    expect(await server.answer('zone example.com create primary file=z', { z })).toMatchObject({
      needsFile: '/srv/other.zone',
      neededAt: 'z line 4',
    });
  });
});

describe('an operator’s records', () => {
  beforeEach(() =>
    server.batch(
      'zone example.com create primary ns h update-acl=any\nzone 192.0.2.0/24 create primary ns.example.com h',
    ),
  );

  test.each([
    ['www A 192.0.2.1', 'www.example.com. 3600 A 192.0.2.1'],
    ['WWW.example.com 5m IN aaaa 2001:DB8::1', 'www.example.com. 300 AAAA 2001:db8::1'],
    ['@ MX 10 mail', 'example.com. 3600 MX 10 mail.example.com.'],
    ['@ MX "10 mail.example.com"', 'example.com. 3600 MX 10 mail.example.com.'],
    ['t TXT "v=DKIM1; k=rsa" two', 't.example.com. 3600 TXT "v=DKIM1; k=rsa" "two"'],
    [['t', 'TXT', 'v=spf1 -all'], 't.example.com. 3600 TXT "v=spf1 -all"'],
    [['t', 'TXT', '"a b" "c"'], 't.example.com. 3600 TXT "a b" "c"'],
    [['t', 'TXT', 'say "hi" <b>'], 't.example.com. 3600 TXT "say \\"hi\\" <b>"'],
    [['@', 'CAA', '0', 'issue', 'ca.example.net; a=1'], 'example.com. 3600 CAA 0 issue "ca.example.net; a=1"'],
    [['t', 'TXT', '"hi" said it'], 't.example.com. 3600 TXT "\\"hi\\" said it"'],
    [
      '@ SOA ns.example.com h.example.com 100 1 1 1 1',
      'example.com. 3600 SOA ns.example.com. h.example.com. 100 1 1 1 1',
    ],
    ['@ SOA ns h 0 1 1 1 1', 'example.com. 3600 SOA ns.example.com. h.example.com. 2 1 1 1 1'],
    ['x TYPE999 \\# 2 abcd', 'x.example.com. 3600 TYPE999 \\# 2 ABCD'],
  ])('addRR %j', async (words, expected) => {
    const line =
      typeof words === 'string' ? `zone example.com addRR ${words}` : ['zone', 'example.com', 'addRR', ...words];
    const { name, ttl, type, data } = await server.run(line);
    expect(`${name} ${ttl} ${type} ${data}`).toBe(expected);
    expect(await dataAt(server, name, type)).toEqual([data]);
  });

  test('a PTR’s target is a full name, with or without its last dot', async () => {
    await server.run('zone 2.0.192.in-addr.arpa addRR 7 PTR pc.example.com');
    expect(await dataAt(server, '7.2.0.192.in-addr.arpa', 'PTR')).toEqual(['pc.example.com.']);
  });

  test.each([
    ['addRR www CNAME other', /CNAME must be alone/],
    ['addRR www.example.org. A 192.0.2.1', /outside the zone/],
    ['addRR www A', /missing|needs/],
    ['addRR www 1h BOGUS x', /not a record type/],
    ['removeRR www TXT', /no such TXT record/],
    ['removeRR @ NS', /needs an NS/],
    ['removeRR @ SOA', /always has its SOA/],
    ['removeDynRR www', /protected/],
    ['protect-name absent', /no records/],
  ])('%s is refused', async (words, error) => {
    await server.run('zone example.com addRR www A 192.0.2.1');
    await expect(server.run(`zone example.com ${words}`)).rejects.toThrow(error);
    expect(await server.run('zone example.com listRR')).toHaveLength(3);
  });

  test('each record knows its writer, and a name its history', async () => {
    await update(server, 'example.com', ['add pc 60 A 192.0.2.1', 'add pc 60 TXT x']);
    await server.clock.skip(1000);
    await server.batch('zone example.com removeDynRR pc TXT\nzone example.com protect-name pc');
    expect((await server.run('zone example.com listRR')).at(-1)).toMatchObject({
      source: 'update',
      writer: '127.0.0.1 (unsigned)',
      protected: true,
    });
    expect(
      (await server.run('zone example.com history pc')).map(
        ({ action, record, by }: any) => `${action} ${record.split(' ')[3]} ${by}`,
      ),
    ).toEqual([
      'added A 127.0.0.1 (unsigned)',
      'added TXT 127.0.0.1 (unsigned)',
      'removed TXT tester',
      'protected A tester',
    ]);
  });
});

test('a batch that fails leaves no zone, record or object', async () => {
  const lines =
    'acl a create any\nzone one.test create primary ns h\nzone two.test create primary file=z\nzone one.test addRR a A 192.0.2.1\nzone one.test set nonsense=1';
  await expect(server.batch(lines, { z: ZONE_HEAD })).rejects.toThrow(/^line 5: zone has no attribute/);
  expect([await zoneNames(), await server.run('acl list'), (await ask(server, 'a.one.test')).rcode]).toEqual([
    [],
    [],
    'REFUSED',
  ]);
  await expect.poll(storedRecords).toBe(0);
});
