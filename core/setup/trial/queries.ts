import { randomInt } from 'node:crypto';
import packet from 'dns-packet';
import { SECOND } from '../../base/clock.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { exchange } from '../../net/dns-client.ts';
import { type Name, reverseName } from '../../wire/dns/names.ts';
import { Rcode, rcodeName } from '../../wire/dns/types.ts';
import type { SetupParts } from '../parts.ts';
import { StageFailure, type TrialSteps } from './stages.ts';

/** Longer than the server waits for one forwarder, twice over. */
const QUERY_TIMEOUT_MS = 5 * SECOND;
const RCODE_BITS = 0xf;

/** A name and its address, and the server that should know both. */
export interface NameUnderTest {
  server: Endpoint;
  name: Name;
  address: string;
}

async function ask(
  { context: { clock }, signal }: SetupParts,
  server: Endpoint,
  name: Name,
  type: 'A' | 'PTR' | 'SOA',
): Promise<{ rcode: number; values: string[] }> {
  const query = packet.encode({
    id: randomInt(0x10000),
    type: 'query',
    flags: packet.RECURSION_DESIRED,
    questions: [{ name, type }],
  });
  const accept = (reply: Buffer): boolean => packet.decode(reply).questions?.[0].type === type;
  const { flags = 0, answers = [] } = packet.decode(
    await exchange(query, server, { clock, signal, accept, timeoutMs: QUERY_TIMEOUT_MS }),
  );
  const values = answers.flatMap((record) =>
    record.type === 'A' || record.type === 'PTR' ? [record.data.toLowerCase()] : [],
  );
  return { rcode: flags & RCODE_BITS, values };
}

async function expectAnswer(
  parts: SetupParts,
  server: Endpoint,
  question: [Name, 'A' | 'PTR'],
  asked: string,
  wanted: string,
): Promise<string> {
  const { rcode, values } = await ask(parts, server, ...question);
  if (values.includes(wanted)) return `${formatEndpoint(server)} says that ${asked} is ${wanted}.`;
  throw new StageFailure(
    `Asked for ${asked}, ${formatEndpoint(server)} answered ${values.join(', ') || rcodeName(rcode)} and not ${wanted}.`,
    rcode === Rcode.REFUSED
      ? 'Let this network query the zone: query-acl here, or allow-query in BIND.'
      : 'Check that the update configuration writes to this zone, and that queries reach the same server and view as updates.',
  );
}

export async function queryBothWays(
  parts: SetupParts,
  stages: TrialSteps,
  subject: NameUnderTest,
  isPossible: boolean,
): Promise<void> {
  const { server, name, address } = subject;
  await stages.run('forward', isPossible, () => expectAnswer(parts, server, [name, 'A'], bareName(name), address));
  await stages.run('reverse', isPossible, () =>
    expectAnswer(parts, server, [reverseName(address), 'PTR'], address, bareName(name)),
  );
}

export async function expectGone(parts: SetupParts, { server, name, address }: NameUnderTest): Promise<string> {
  const forward = await ask(parts, server, name, 'A');
  const reverse = await ask(parts, server, reverseName(address), 'PTR');
  if (!forward.values.includes(address) && !reverse.values.includes(bareName(name)))
    return 'Both records are gone, and nothing of the test is left.';
  throw new StageFailure(
    `${formatEndpoint(server)} still has a record of ${bareName(name)}.`,
    'Check that the key may delete records as well as add them.',
  );
}

/** The root's SOA is outside any local zone, and says nothing about this network. */
export async function tryForwarding(
  parts: SetupParts,
  stages: TrialSteps,
  server: Endpoint,
  isPossible: boolean,
): Promise<void> {
  const forwarders = parts.context.config.require(dnsClass, 'dns').given.forwarders as string | undefined;
  if (forwarders === undefined)
    return void stages.skip('forwarding', 'No forwarder is set, so only local names resolve.');
  await stages.run('forwarding', isPossible, async () => {
    const { rcode } = await ask(parts, server, '.', 'SOA').catch(() => ({ rcode: Rcode.SERVFAIL }));
    if (rcode === Rcode.NOERROR || rcode === Rcode.NXDOMAIN) return `An answer came by way of ${forwarders}.`;
    if (rcode === Rcode.REFUSED)
      throw new StageFailure(
        'The server refused to forward a query from this network.',
        'Add the network to forward-acl in the DNS server’s settings.',
      );
    throw new StageFailure(
      `No answer came from ${forwarders}, so devices would not find names on the Internet.`,
      'Give a resolver that this computer can reach, such as the router, as the forwarder.',
    );
  });
}
