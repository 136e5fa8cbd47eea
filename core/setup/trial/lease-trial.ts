import { randomBytes } from 'node:crypto';
import { type Endpoint, networkContains } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import type { Author } from '../../store/changes.ts';
import type { LogEntry } from '../../store/log.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import { addressOption, type Message4, Option4 } from '../../wire/dhcp/v4.ts';
import type { Choices } from '../answers.ts';
import { connectedSocket, DhcpClient } from '../client/dhcp-client.ts';
import { type Link, openLoopbackLink } from '../client/loopback-link.ts';
import { usualRouter } from '../more-subnets.ts';
import type { SetupParts } from '../parts.ts';
import { listensForDhcp } from '../ports/port-check.ts';
import { expectGone, type NameUnderTest, queryBothWays } from './queries.ts';
import { soon, StageFailure, type TrialSteps } from './stages.ts';

export const TEST_HOST = 'nameplate-test';
/** Locally administered, so that no real device has it. */
const MAC_PREFIX = [0x02, 0x4e, 0x50];

export interface TrialSetting {
  choices: Choices;
  /** Where to send queries. */
  server: Endpoint;
  canQuery: boolean;
  author: Author;
}

/** A client takes a lease, is looked up both ways, and leaves. It poses as relayed, so no DHCP goes out on the wire. */
export async function tryLease(parts: SetupParts, stages: TrialSteps, setting: TrialSetting): Promise<void> {
  const { choices, server, canQuery, author } = setting;
  const { context, publisher, signal } = parts;
  await using link = await linkTo(parts, choices);
  const mac = Buffer.concat([Buffer.from(MAC_PREFIX), randomBytes(3)]);
  const relay = networkContains(choices.subnet, choices.address)
    ? choices.address
    : (choices.dhcp?.router ?? usualRouter(choices.subnet));
  const client = new DhcpClient({ mac, hostName: TEST_HOST, relay }, link.socket, {
    clock: context.clock,
    signal,
  });
  const silence = (): StageFailure => explainSilence(context.log.recent(), mac);

  let offer: Message4 | undefined;
  const offered = await stages.run('offer', true, async () => {
    if (!(offer = await client.discover())) throw silence();
    return describeOffer(offer);
  });
  const leased = await stages.run('lease', offered, async () => {
    const reply = await client.request(offer!);
    if (client.lease) return `${TEST_HOST} has ${client.lease.yiaddr}.`;
    throw reply
      ? new StageFailure(
          `The server refused: ${reply.options.get(Option4.MESSAGE)?.toString()}.`,
          'Run the test again.',
        )
      : silence();
  });
  const subject: NameUnderTest = { server, name: '', address: client.lease?.yiaddr ?? '' };
  try {
    const updated = await stages.run('update', leased, async () => {
      subject.name = await publishedName(parts, subject.address);
      return `${bareName(subject.name)} was registered, forward and reverse.`;
    });
    await queryBothWays(parts, stages, subject, updated && canQuery);
    client.release();
    await stages.run('clean-up', updated && canQuery, async () => {
      if (await soon(parts, () => !publisher.statusOf(subject.address))) return expectGone(parts, subject);
      throw new StageFailure(
        publisher.statusOf(subject.address)?.problem ?? 'The records were not removed in time.',
        'Nameplate keeps trying; "dhcp pending" shows how it goes.',
      );
    });
  } finally {
    // An ended lease is remembered for a week, in case its client returns. This one will not.
    if (leased && !signal.aborted)
      await parts.runner().batch(
        [
          ['lease', subject.address, 'delete'],
          ['device', withColons(mac.toString('hex')), 'forget'],
        ],
        { author },
      );
  }
}

/** Through the server's own socket where it has one on the network; else past it, to try the rest all the same. */
async function linkTo(parts: SetupParts, { interface: name, address, subnet }: Choices): Promise<Link> {
  // The server's own socket would send the reply for a relayed subnet to the real relay.
  if (!listensForDhcp(parts, name) || !networkContains(subnet, address)) return openLoopbackLink(parts.dhcp);
  const serverPort = parts.existing.dhcpPort;
  const socket = await connectedSocket(address, { address, port: serverPort });
  return { socket, serverPort, [Symbol.asyncDispose]: () => socket[Symbol.asyncDispose]() };
}

function describeOffer({ yiaddr, options }: Message4): string {
  const first = (code: number): string =>
    addressOption(new Map([[code, options.get(code)?.subarray(0, 4) ?? Buffer.alloc(0)]]), code) ?? 'none';
  const domain = options.get(Option4.DOMAIN_NAME)?.toString() ?? 'none';
  return `${yiaddr}, with router ${first(Option4.ROUTERS)}, DNS server ${first(Option4.NAME_SERVERS)} and domain ${domain}.`;
}

const DROP_REMEDIES: Partial<Record<string, string>> = {
  'no-scope': 'Apply the set-up first, or create a scope for this subnet.',
  'pool-empty': 'Widen the scope’s range, or shorten its lease time.',
  'addresses-in-use': 'Other devices have addresses in the range. Move the range to addresses that are free.',
  excluded: 'Unknown clients are kept out on purpose, so test with a device that has a client entry.',
};

function explainSilence(log: readonly LogEntry[], mac: Buffer): StageFailure {
  const client = withColons(mac.toString('hex'));
  const drop = log.findLast(({ event, fields }) => event === 'dhcp.dropped' && fields.client === client);
  if (!drop)
    return new StageFailure('The DHCP server did not answer.', 'Check that this computer’s firewall lets DHCP in.');
  return new StageFailure(`${drop.message}.`, DROP_REMEDIES[String(drop.fields.cause)] ?? 'The activity log has more.');
}

async function publishedName(parts: SetupParts, address: string): Promise<string> {
  const { publisher } = parts;
  await soon(parts, () => {
    const status = publisher.statusOf(address);
    return status?.state !== 'pending' || status.problem !== undefined;
  });
  const status = publisher.statusOf(address);
  if (status?.state === 'published' && status.name) return status.name;
  if (!status)
    throw new StageFailure(
      'The lease asked for no name in DNS.',
      'Give the scope or its policy a dns-update-config with a forward zone.',
    );
  if (status.failure) throw new StageFailure(status.failure.cause, status.failure.remedy);
  throw new StageFailure('The DNS server did not answer in time.', 'Check its address, and any firewall on the way.');
}
