import { count } from '../../base/text.ts';
import { type Call, type Command, type FollowUp, type Outcome, done } from '../../command/command.ts';
import { objectCommands } from '../../command/object-commands.ts';
import { prefixClass } from '../../config/classes/prefix.ts';
import { scopeClass } from '../../config/classes/scope.ts';
import type { ObjectClass } from '../../config/object-class.ts';
import type { Changeset } from '../../store/changes.ts';
import { type Review, standingSubnet } from '../leases/review.ts';
import type { Parts } from '../parts.ts';
import type { Subnet } from '../topology.ts';
import { listLeases } from './lease-commands.ts';

export const SUBNET_CLASSES: ObjectClass[] = [scopeClass, prefixClass];

/** The attributes that decide which addresses may be leased. */
const ADDRESS_ATTRIBUTES = ['subnet', 'ranges', 'address', 'range', 'dhcp-type', 'default-prefix-length'];

export function requireSubnet({ context, topology }: Parts, objectClass: ObjectClass, name: string): Subnet {
  const object = context.config.require(objectClass, name);
  return topology().subnets.find((subnet) => subnet.object === object)!;
}

/** For a command that takes addresses away: it says how many leases that ends, and returns once they have. */
export function afterLeasesEnd(parts: Parts, review: Review, call: Call, outcome: Outcome): FollowUp {
  let ending = 0;
  for (const lease of parts.leases.all()) if (lease.state === 'leased' && !standingSubnet(parts, lease)) ending++;
  if (ending > 0)
    call.warn(`This ends ${count(ending, 'lease')} and removes the names. The clients find out when they renew.`);
  return async () => {
    await review.settled();
    return outcome;
  };
}

/** What scopes and prefixes have in common. */
export function subnetCommands(parts: Parts, review: Review): Command[] {
  const { config } = parts.context;
  const withLeaseWarning = (command: Command): Command[] => {
    if (!('write' in command) || !/^\S+ NAME (set|unset) /.test(command.usage)) return [];
    const write = (call: Call, changeset: Changeset): Outcome | FollowUp => {
      const outcome = command.write(call, changeset);
      const keys = [...Object.keys(call.options), ...call.args.map((key) => key.toLowerCase())];
      const mayEndLeases = keys.some((key) => ADDRESS_ATTRIBUTES.includes(key));
      return mayEndLeases && typeof outcome !== 'function' ? afterLeasesEnd(parts, review, call, outcome) : outcome;
    };
    return [{ ...command, write }];
  };
  return SUBNET_CLASSES.flatMap((objectClass): Command[] => [
    ...objectCommands(config, objectClass).flatMap(withLeaseWarning),
    {
      usage: `${objectClass.name} NAME delete`,
      help: `Deletes the ${objectClass.title} with its reservations, and ends its leases.`,
      area: 'dhcp',
      write(call, changeset) {
        const { name } = config.require(objectClass, call.name);
        config.delete(changeset, objectClass, name);
        return afterLeasesEnd(parts, review, call, done(`Deleted the ${objectClass.title} ${name}`));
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
