import { formatTime } from '../../base/clock.ts';
import { count } from '../../base/text.ts';
import { DEFAULT_CLIENT } from '../../config/classes/client.ts';
import type { Classification } from '../../dhcp/classifier.ts';
import { END_REASONS, isOnHold, isQuarantined, type Lease } from '../../dhcp/leases/lease.ts';
import { Drop, type Handled, type Preview } from '../../dhcp/packet-handling.ts';
import type { DhcpParts } from '../../dhcp/parts.ts';
import { MOST_RECENT_PACKETS } from '../../dhcp/recent-packets.ts';
import { describeSubnet, type Subnet } from '../../dhcp/topology.ts';
import type { ListenerStatus } from '../../net/listeners.ts';
import { localAddresses } from '../../net/local-networks.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import { readDevice } from '../device.ts';
import { describeHeard, type Heard } from './heard.ts';
import { type Breakage, failed, passed, type Steps, type WhyParts } from './steps.ts';

/** Why a device that has no live lease has none. */
export async function* stepsWithoutLease(
  why: WhyParts,
  id: string,
  heard: Heard | undefined,
  last: Lease | undefined,
): Steps {
  const { parts } = why.dhcp;
  const isBlocked = readDevice(parts, id).settings.some(({ values }) => values.blocked);
  if (!heard && !last) {
    const stopped = serverBreakage(why);
    yield stopped ? failed('server', stopped) : passed('server', `It listens on ${listeningOn(why)}.`);
    if (isBlocked) yield failed('scope', blockage(id));
    yield failed('heard', silence(id));
    return;
  }
  yield passed(
    'heard',
    heard ? describeHeard(heard) : `It last renewed ${last!.address} at ${formatTime(last!.renewed)}.`,
  );
  if (isBlocked) yield failed('scope', blockage(id));
  if (heard && isAsking(heard, last)) yield* stepsOfRequest(why, id, heard);
  const stopped = last?.ended === 'expired' && serverBreakage(why);
  if (stopped) yield failed('server', stopped);
  yield failed(
    'lease',
    last ? ending(last) : { ...silence(id), detail: `It has not asked since that ${heard!.type}.` },
  );
}

/** Whether the packet asks for something, and came after the client's last lease had begun. */
function isAsking({ type, at }: Heard, last: Lease | undefined): boolean {
  if (type === 'RELEASE' || type === 'DECLINE') return false;
  return !last || at > last.renewed || type === 'DISCOVER' || type === 'SOLICIT';
}

/** The packet is tried again, so that the steps tell of the configuration as it is now. */
async function* stepsOfRequest({ dhcp }: WhyParts, id: string, heard: Heard): Steps {
  const { leaseRequest, answer, proposals } = dhcp.preview(heard.family, heard.packet, heard.arrival);
  const { classification, link } = leaseRequest;
  if (answer instanceof Drop && answer.code !== 'pool-empty')
    yield failed('scope', refusal(id, answer, heard, classification));
  yield passed('scope', describePlace(link, classification));
  const wouldGet = proposals.at(0)?.lease.address;
  if (!wouldGet && !heard.type.startsWith('INFORM')) yield failed('lease', shortage(dhcp.parts, heard, leaseRequest));
  yield failed('lease', unfinished(heard, await Promise.resolve(heard.handled).catch(() => undefined), wouldGet));
}

export function describePlace(subnets: Subnet[], { entry, classes }: Classification): string {
  const names = classes.map(({ name }) => name);
  const membership =
    names.length > 0 ? `the ${names.length > 1 ? 'classes' : 'class'} ${names.join(', ')}` : 'no class';
  return `It is in the ${subnets.map(describeSubnet).join(' and the ')}, and in ${membership}.${entry ? ` The client entry ${entry.name} applies.` : ''}`;
}

function dhcpListeners({ listeners }: WhyParts): ListenerStatus[] {
  return listeners.status().filter(({ service }) => service.startsWith('dhcp'));
}

function listeningOn(why: WhyParts): string {
  return (
    dhcpListeners(why)
      .map(({ where }) => where)
      .join(', ') || 'the other members of the group'
  );
}

/** What keeps this server from hearing any client. */
function serverBreakage(why: WhyParts): Breakage | undefined {
  const { context, topology } = why.dhcp.parts;
  if (topology().subnets.length === 0)
    return {
      cause: 'no-scope',
      detail: 'There is no scope or prefix, so DHCP has nothing to lease.',
      remedy: 'Run the set-up, or create a scope.',
    };
  const listeners = dhcpListeners(why);
  const problem = listeners.find((listener) => listener.problem)?.problem;
  if (problem)
    return {
      cause: 'not-listening',
      detail: problem,
      remedy: '"setup ports" says how to free the port. Nameplate tries again every few seconds.',
    };
  if (listeners.length > 0 || context.group.isMember) return undefined;
  const inScopes = localAddresses().filter(({ address }) => topology().holding(address).length > 0);
  const names = [...new Set(inScopes.map((each) => each.interface))];
  return {
    cause: 'no-interfaces',
    detail: 'DHCP is served on no interface, so no packet can be heard.',
    remedy: `Make sure that no other DHCP server runs there, and start DHCP on ${names.join(' and ') || 'the interface that clients or relays reach'}.`,
    command: names.length > 0 ? ['dhcp', 'set', `interfaces=${names.join()}`] : undefined,
  };
}

function silence(id: string): Breakage {
  return {
    cause: 'not-heard',
    detail: `None of the latest ${count(MOST_RECENT_PACKETS, 'packet')} since Nameplate started came from ${withColons(id)}.`,
    remedy:
      'Have the device ask again. If it is still not heard, check its cable and VLAN, the relay of its subnet, and this computer’s firewall. A phone may use another MAC address than the one on its label.',
  };
}

function blockage(id: string): Breakage {
  return {
    cause: 'blocked',
    detail: 'The device is blocked, so DHCP does not answer it.',
    remedy: 'Unblock it.',
    command: ['device', withColons(id), 'unblock'],
  };
}

function refusal(id: string, { code, reason }: Drop, { relay }: Heard, { entry, classes }: Classification): Breakage {
  if (code === 'blocked') return blockage(id);
  const detail = `It gets no answer, because ${reason}.`;
  if (code === 'no-address') return { cause: code, detail, remedy: 'Give that interface a fixed address.' };
  if (code !== 'excluded')
    return {
      cause: code,
      detail,
      remedy: `Create a scope or prefix for ${relay ? `the network of ${relay}` : 'that network'}.`,
    };
  const [className, { name }] =
    entry?.values.action === 'exclude'
      ? ['client', entry]
      : ['client-class', classes.find(({ values }) => values.action === 'exclude')!];
  const hasOwnEntry = entry !== undefined && entry.name !== DEFAULT_CLIENT;
  return {
    cause: code,
    detail: `It gets no answer, because the ${className} ${name} has action=exclude.`,
    remedy: 'Let this device in.',
    command: ['client', ...(hasOwnEntry ? [entry.name, 'set'] : [withColons(id), 'create']), 'action=none'],
  };
}

function shortage({ allocator }: DhcpParts, { family }: Heard, leaseRequest: Preview['leaseRequest']): Breakage {
  const where = leaseRequest.link.map(describeSubnet).join(', ');
  if (allocator.hasRangeFor({ ...leaseRequest, kind: family === 4 ? 'v4' : 'na' }, leaseRequest.link))
    return {
      cause: 'pool-empty',
      detail: `No address is free for it in the ${where}.`,
      remedy: 'Widen the range, or shorten the lease time.',
    };
  return {
    cause: 'no-range',
    detail: `No range of the ${where} serves it.`,
    remedy:
      'Add a range that is open to it, or reserve an address for it. A range may be kept for known clients, for classes or for selection tags.',
  };
}

/** The device would get an address now, but its last exchange did not end in a lease. */
function unfinished({ type, chosenServer }: Heard, handled: Handled, wouldGet: string | undefined): Breakage {
  const again = `Have the device ask again${wouldGet ? `: it would now be offered ${wouldGet}` : ''}.`;
  if (handled instanceof Drop)
    return { cause: 'must-ask-again', detail: `Its ${type} got no answer, because ${handled.reason}.`, remedy: again };
  if (handled?.outcome === 'nak')
    return {
      cause: 'refused',
      detail: `It asked for an address that it may not have${handled.refusal ? `: ${handled.refusal}` : ''}.`,
      remedy: again,
    };
  if (!handled && chosenServer)
    return {
      cause: 'other-server',
      detail: `It took the offer of another DHCP server, ${chosenServer}.`,
      remedy: `Turn off DHCP on ${chosenServer}, which is often the router. Then have the device ask again.`,
    };
  if (type.startsWith('INFORM'))
    return {
      cause: 'fixed-address',
      detail: 'It asked only for settings, so it has set its address by itself.',
      remedy: 'Turn on DHCP on the device, or add a record for its address.',
    };
  if (type !== 'DISCOVER' && type !== 'SOLICIT')
    return { cause: 'lease-ended', detail: 'The lease that it had then has since been removed.', remedy: again };
  return {
    cause: 'offer-not-taken',
    detail: 'It was sent an offer, and never asked for the address.',
    remedy:
      'The offer is probably lost on the way. Check that this computer has a route to the relay, and that no firewall or DHCP snooping drops the reply.',
  };
}

export function ending(lease: Lease): Breakage {
  const { address, ended = 'expired', expires } = lease;
  if (isQuarantined(lease))
    return {
      cause: 'conflict',
      detail: `${address} is in quarantine: ${END_REASONS[ended]}.`,
      remedy: 'Find the other device that uses the address, and take the address from it. Then end the quarantine.',
      command: ['lease', address, 'force-available'],
    };
  if (isOnHold(lease))
    return {
      cause: 'held',
      detail: `Its lease of ${address} has lost its name: ${END_REASONS[ended]}.`,
      remedy: 'Have the device renew, or put the address back into a range.',
    };
  return {
    cause: 'lease-ended',
    detail: `Its lease of ${address} ended at ${formatTime(expires ?? lease.renewed)}: ${END_REASONS[ended]}.`,
    remedy:
      'Connect the device, or have it ask again. To keep a name while the device is away, give it a reservation with publish-without-lease.',
  };
}

/** A device may have a lease on one network, or in one family, and be asking in vain for another. */
export async function isStillUnanswered({ dhcp }: WhyParts, heard: Heard, live: Lease[]): Promise<boolean> {
  const isOfFamily = ({ kind }: Lease): boolean => (kind === 'v4') === (heard.family === 4);
  const isServed = dhcp.parts.topology().subnets.some(({ network }) => network.family === heard.family);
  if (!isServed || (heard.family === 6 && !live.every(isOfFamily))) return false;
  if (!isAsking(heard, undefined) || live.some((lease) => isOfFamily(lease) && lease.renewed > heard.at)) return false;
  const handled = await Promise.resolve(heard.handled).catch(() => undefined);
  return handled instanceof Drop && dhcp.preview(heard.family, heard.packet, heard.arrival).answer instanceof Drop;
}
