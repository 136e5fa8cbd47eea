import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ask } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';

// The Ferret data set: Kakarla, Beckett, Millstein and Varghese, NSDI 2022. Each case holds a zone, a query, and what
// BIND, Knot, NSD and PowerDNS answered.

function comparable(rcode: string, aa: boolean, answer: string[], authority: string[]) {
  const normal = (lines: string[]) => [...new Set(lines.map((line) => line.toLowerCase()))].sort();
  return JSON.stringify({ rcode, aa, answer: normal(answer), authority: answer.length > 0 ? [] : normal(authority) });
}

function recorded(lines: string[]) {
  const between = (from: string, to: string) => lines.slice(lines.indexOf(from) + 1, lines.indexOf(to));
  const field = (name: string) => lines.find((line) => line.startsWith(name))!.split(' ');
  return comparable(
    field('rcode')[1],
    field('flags').includes('AA'),
    between(';ANSWER', ';AUTHORITY'),
    between(';AUTHORITY', ';ADDITIONAL'),
  );
}

test('every Ferret case is answered as one of the four servers answers it', { timeout: 300_000 }, async (context) => {
  needs(context, 'env:NAMEPLATE_FERRET');
  const cases = readFileSync(process.env.NAMEPLATE_FERRET!, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  await using server = await bootEngine();
  const mismatches = [];
  for (const { id, zone, query, responses } of cases) {
    const origin = /^(\S+)\s.*\sSOA\s/m.exec(zone)![1];
    await server.run(`zone ${origin} create primary file=case.zone`, { 'case.zone': zone });
    const { rcode, aa, answer, authority } = await ask(server, query.Name, query.Type);
    await server.run(`zone ${origin} delete`);
    const ours = comparable(rcode, aa, answer, authority);
    const theirs = responses
      .filter(({ Response }: any) => Array.isArray(Response))
      .map(({ Response }: any) => recorded(Response));
    if (!theirs.includes(ours)) mismatches.push({ id, zone, query, ours, theirs });
  }
  expect(cases.length).toBeGreaterThan(0);
  expect(mismatches).toEqual([]);
});
