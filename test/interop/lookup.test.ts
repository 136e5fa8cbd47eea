import { expect, test } from 'vitest';
import { startBind } from '../support/bind.ts';
import { lookUp } from '../support/dig.ts';
import { bootEngine } from '../support/engine.ts';
import { needs } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';

const ZONE = `$TTL 1h
@ SOA ns first\\.last 1 3h 1h 1w 10m
@ NS ns
@ MX 10 ns
@ CAA 0 issue "ca.example.net"
@ HTTPS 1 . alpn=h2
@ TXT "two words" "and\\"more"
@ AAAA 2001:db8::1
@ SRV 0 5 389 ns
@ TYPE65280 \\# 2 1234
ns A 192.0.2.1
$GENERATE 1-100 many A 192.0.2.$
`;

test('lookup reads BIND’s answers as dig does, over TCP when they are long', async (context) => {
  needs(context, 'named', 'dig');
  await using bind = await startBind({ zones: [{ name: 'example.com', text: ZONE }] });
  await using nameplate = await bootEngine();
  const ask = (name: string, type: string) => nameplate.run(['lookup', name, type, `server=127.0.0.1:${bind.port}`]);

  for (const type of ['SOA', 'NS', 'MX', 'CAA', 'HTTPS', 'TXT', 'AAAA', 'SRV', 'TYPE65280']) {
    const { answers } = await ask('example.com', type);
    expect(answers).toEqual([
      { name: 'example.com.', ttl: 3600, type, data: (await lookUp(bind, 'example.com', type))[0] },
    ]);
  }
  expect((await ask('many.example.com', 'a')).answers).toHaveLength(100);
  expect(await ask('absent.example.com', 'A')).toMatchObject({
    rcode: 'NXDOMAIN',
    authoritative: true,
    authorities: [{ type: 'SOA' }],
  });
});

test('lookup asks Nameplate itself unless told, and names what goes wrong', async () => {
  await using nameplate = await bootEngine(`
    zone 2001:db8::/32 create primary ns.example.com hostmaster.example.com
    zone 2001:db8::/32 addRR 1${'.0'.repeat(23)} PTR host.example.com.`);
  expect(await nameplate.run('lookup 2001:DB8::1')).toMatchObject({
    server: `127.0.0.1:${nameplate.port}`,
    answers: [{ type: 'PTR', data: 'host.example.com.' }],
  });
  expect((await nameplate.run('lookup example.org')).rcode).toBe('REFUSED');
  await expect(nameplate.run(`lookup example.org server=127.0.0.1:${await freePort()}`)).rejects.toThrow(
    'Nothing listens at',
  );
  await expect(nameplate.run('lookup example.org AXFR')).rejects.toThrow('not an ordinary query');
  await expect(nameplate.run('lookup a\\.b.example.org')).rejects.toThrow('a label holds a dot');
});
