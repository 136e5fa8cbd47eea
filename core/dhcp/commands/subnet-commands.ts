import { count } from '../../base/text.ts';
import {
  type Call,
  type Command,
  type FollowUp,
  type Outcome,
  type WriteCommand,
  done,
} from '../../command/command.ts';
import { commandsByVerb } from '../../command/object-commands.ts';
import { prefixClass } from '../../config/classes/prefix.ts';
import { rangeClass, rangesIn } from '../../config/classes/range.ts';
import { scopeClass } from '../../config/classes/scope.ts';
import type { ObjectClass } from '../../config/object-class.ts';
import type { Changeset } from '../../store/changes.ts';
import { type LeaseRescan, servingSubnet } from '../leases/lease-rescan.ts';
import type { DhcpParts } from '../parts.ts';
import type { Subnet } from '../topology.ts';
import { listLeases } from './lease-commands.ts';

export const SUBNET_CLASSES: ObjectClass[] = [scopeClass, prefixClass];

/** The attributes that decide which addresses may be leased. */
const ADDRESS_ATTRIBUTES = ['subnet', 'ranges', 'address', 'range', 'dhcp-type', 'default-prefix-length'];

export function requireSubnet({ context, topology }: DhcpParts, objectClass: ObjectClass, name: string): Subnet {
  const object = context.config.require(objectClass, name);
  return topology().subnets.find((subnet) => subnet.object === object)!;
}

/** For a command that takes addresses away or brings them back. It says how many leases end, and waits for that. */
export function afterLeasesEnd(parts: DhcpParts, rescan: LeaseRescan, call: Call, outcome: Outcome): FollowUp {
  let ending = 0;
  for (const [address, outline] of parts.leases.outlines)
    if (outline.state === 'leased' && !servingSubnet(parts, address, outline)) ending++;
  if (ending > 0) {
    call.warn(
      `This ends ${count(ending, 'lease')} and removes the names. The clients find out when they renew. ` +
        'Until then no other client gets those addresses, and the leases go on if you bring the addresses back.',
      'ends-leases',
    );
  }
  return async () => {
    await rescan.settled();
    return outcome;
  };
}

export function withLeaseWarning(
  parts: DhcpParts,
  rescan: LeaseRescan,
  command: WriteCommand,
  applies?: (call: Call) => boolean,
): Command {
  const write = (call: Call, changeset: Changeset): Outcome | FollowUp => {
    const outcome = command.write(call, changeset);
    return typeof outcome === 'function' || applies?.(call) === false
      ? outcome
      : afterLeasesEnd(parts, rescan, call, outcome);
  };
  return { ...command, write };
}

/** What scopes and prefixes have in common. */
export function subnetCommands(parts: DhcpParts, rescan: LeaseRescan): Command[] {
  const { config } = parts.context;
  const changesAddresses = ({ options, args }: Call): boolean =>
    [...Object.keys(options), ...args].some((key) => ADDRESS_ATTRIBUTES.includes(key.toLowerCase()));
  return SUBNET_CLASSES.flatMap((objectClass): Command[] => [
    ...(['set', 'unset'] as const).map((verb) =>
      withLeaseWarning(parts, rescan, commandsByVerb(config, objectClass)[verb], changesAddresses),
    ),
    {
      usage: `${objectClass.name} NAME delete`,
      help: `Deletes the ${objectClass.title} with its ranges and reservations, and ends its leases.`,
      area: 'dhcp',
      write(call, changeset) {
        const { class: key, name } = requireSubnet(parts, objectClass, call.name);
        for (const range of rangesIn(config, key, name)) config.delete(changeset, rangeClass, range.name);
        config.delete(changeset, objectClass, name);
        return afterLeasesEnd(parts, rescan, call, done(`Deleted the ${objectClass.title} ${name}`));
      },
    },
    {
      usage: `${objectClass.name} NAME listLeases [search=TEXT] [state=STATE] [offset=N] [limit=N]`,
      help: `Lists the leases of the ${objectClass.title}.`,
      area: 'dhcp',
      read: (call) => listLeases(parts, call, requireSubnet(parts, objectClass, call.name)),
    },
  ]);
}
