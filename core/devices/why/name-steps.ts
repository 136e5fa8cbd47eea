import { formatTime } from '../../base/clock.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { type UpdateConfig, updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import type { Lease } from '../../dhcp/leases/lease.ts';
import { type NamePlan, obstacleTo } from '../../dhcp/naming/plan.ts';
import type { DhcpParts } from '../../dhcp/parts.ts';
import type { Profile } from '../../dhcp/profiles.ts';
import { describeSubnet, type Subnet } from '../../dhcp/topology.ts';
import { type Name, reverseName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { describePlace } from './lease-steps.ts';
import { queryStep, resolvesTo } from './query-step.ts';
import { type Breakage, failed, passed, type Steps, type WhyParts } from './steps.ts';

/** Follows a live lease from its scope to its records. */
export async function* stepsOfLease(why: WhyParts, lease: Lease): Steps {
  const { topology, classifier, planner, publisher } = why.dhcp.parts;
  const { address, expires } = lease;
  const subnet = topology().homeOf(address);
  if (!subnet)
    return yield failed('scope', {
      cause: 'no-scope',
      detail: `No scope or prefix holds ${address} any more.`,
      remedy: 'Have the device ask again.',
    });
  yield passed('scope', describePlace([subnet], classifier.classify(lease.client)));
  yield passed('lease', `It has ${address} ${expires === undefined ? 'for good' : `until ${formatTime(expires)}`}.`);

  const profile = planner.profileOf(lease, subnet);
  const plan = planner.planFor(lease, subnet, profile);
  const reasons = `${plan.reasons.join('. ')}.`;
  const { claim } = plan;
  const server = profile.forward && serverOf(profile.forward);
  if (!claim?.forward && !(plan.ownName && (await resolvesTo(why, plan.ownName, address, server))))
    yield failed('name', { detail: reasons, ...namelessness(why.dhcp.parts, lease, subnet, profile, plan) });
  const status = publisher.statusOf(address);
  const name = status?.name ?? claim?.name ?? plan.ownName!;
  if (status?.takenName)
    yield passed(
      'name',
      `It asked for ${bareName(status.takenName)}, which was taken, so it is ${bareName(name)}. Rename it to choose another name.`,
      'note',
    );
  else yield passed('name', `It is ${bareName(name)}. ${reasons}`);
  yield* stepsOfName(why, name, address, server, claim?.reverse && profile.reverse);
}

/** From the update to the queries. `reverse` is the update configuration of the PTR record, if one is wanted. */
export async function* stepsOfName(
  why: WhyParts,
  name: Name,
  address: string,
  server: Endpoint | undefined,
  reverse: UpdateConfig | undefined,
): Steps {
  const status = why.dhcp.parts.publisher.statusOf(address);
  if (status?.failure)
    yield failed('update', {
      cause: 'update-failed',
      detail: status.failure.cause,
      remedy: status.failure.remedy,
      command: status.failure.command ?? commandOfRefusal(why, address),
    });
  if (status && status.state !== 'published')
    yield failed('update', {
      cause: 'update-pending',
      detail: 'The update is still under way.',
      remedy: 'Ask again in a moment.',
    });
  if (status) yield passed('update', `${server ? formatEndpoint(server) : 'This server'} accepted the records.`);
  yield await queryStep(why, name, address.includes(':') ? RRType.AAAA : RRType.A, server, address);
  if (reverse) yield await queryStep(why, reverseName(address), RRType.PTR, serverOf(reverse), name);
}

/** The embedded server logs each refusal with the commands that would let the update through. */
function commandOfRefusal({ dhcp }: WhyParts, address: string): string | undefined {
  const last = dhcp.parts.context.log
    .recent()
    .findLast(({ event, fields }) => event === 'update.refused' && fields.lease === address);
  const commands = last?.fields.commands;
  return typeof commands === 'string' && !commands.includes('\n') ? commands : undefined;
}

/** Undefined for the embedded server. */
export function serverOf({ values }: UpdateConfig): Endpoint | undefined {
  const address = values['server-addr'];
  return address === undefined ? undefined : { address, port: values['server-port'] };
}

/** Why Nameplate writes no address record for the lease. */
function namelessness(
  { context: { config } }: DhcpParts,
  lease: Lease,
  subnet: Subnet,
  { forward, zone }: Profile,
  plan: NamePlan,
): Omit<Breakage, 'detail'> {
  const policy = [`${subnet.class}-policy`, subnet.name];
  if (!forward) {
    const choices = config.all(updateConfigClass);
    return {
      cause: 'no-update-config',
      remedy: `Give the ${describeSubnet(subnet)} an update configuration. The set-up makes one.`,
      command: choices.length === 1 ? [...policy, 'set', `dns-update-config=${choices[0].name}`] : undefined,
    };
  }
  const subject = ['dhcp-dns-update', forward.name];
  if (obstacleTo('forward', forward))
    return {
      cause: 'updates-off',
      remedy: 'Turn the updates on.',
      command: [...subject, 'set', 'dynamic-dns=update-all'],
    };
  if (obstacleTo('forward', forward, lease))
    return {
      cause: 'updates-off',
      remedy: 'Turn on updates for BOOTP clients.',
      command: [...subject, 'enable', 'update-dns-for-bootp'],
    };
  if (!zone)
    return { cause: 'no-forward-zone', remedy: `Set forward-zone-name in the update configuration ${forward.name}.` };
  if (plan.host === undefined)
    return {
      cause: 'no-name',
      remedy: 'Rename the device, or let Nameplate make up names for devices that send none.',
      command: [...subject, 'enable', 'synthesize-name'],
    };
  if (lease.nameMoved)
    return { cause: 'name-moved', remedy: 'Have the device renew this lease, if it still uses the address.' };
  return {
    cause: 'client-registers',
    remedy: 'The device has not registered itself, so let Nameplate do that.',
    command: [...policy, 'disable', 'allow-client-a-record-update'],
  };
}
