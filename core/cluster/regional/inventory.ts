import { z } from 'zod';
import { bitsOf, familyOf, isAddress } from '../../base/ip.ts';
import { showGiven } from '../../command/object-commands.ts';
import { aclClass } from '../../config/classes/acl.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { updateMapClass } from '../../config/classes/dns-update-map.ts';
import { keyClass } from '../../config/classes/key.ts';
import { updatePolicyClass } from '../../config/classes/update-policy.ts';
import type { Config } from '../../config/config.ts';
import type { ObjectClass } from '../../config/object-class.ts';
import type { Role } from '../../config/roles.ts';
import { meets, rolesToChange, rolesToRead } from '../../roles/permissions.ts';
import type { MapApplier } from '../maps/applier.ts';
import { coverageOf } from '../maps/coverage.ts';
import { isMadeName } from '../maps/part.ts';
import type { ClusterAddresses } from '../maps/plan.ts';

/** What can be pushed and pulled. */
export const SHARED_CLASSES: ObjectClass[] = [keyClass, aclClass, updatePolicyClass, updateConfigClass, updateMapClass];

export function sharedClass(name: string): ObjectClass | undefined {
  return SHARED_CLASSES.find((objectClass) => objectClass.name === name);
}

const given = z.record(z.string(), z.string());
const address = z.string().refine(isAddress);
const sentences = z.array(z.string());
const inventoryObject = z.object({ class: z.string(), name: z.string(), given });
const heldPart = z.object({
  name: z.string(),
  given,
  from: z.string().nullable(),
  lacks: sentences,
  covers: sentences,
  notes: sentences,
});

const machine = z.object({
  dnsEndpoints: z.array(z.object({ address, port: z.int().min(1).max(65_535) })),
  interfaces: z.array(
    z
      .object({ address, prefixLength: z.int().min(0) })
      .refine((each) => each.prefixLength <= bitsOf(familyOf(each.address))),
  ),
});

/** What a cluster tells of itself. It comes over the network, so it is checked. */
export const inventorySchema = z.object({
  /** Those that the asker's roles let it read. */
  classes: z.array(z.string()),
  objects: z.array(inventoryObject),
  /** `offered`: they are hidden here, but the asker may have them. */
  secrets: z.enum(['included', 'offered', 'withheld']),
  parts: z.array(heldPart),
  ...machine.shape,
  otherMembers: z.array(machine).optional(),
});

export type Inventory = z.output<typeof inventorySchema>;
export type InventoryObject = z.output<typeof inventoryObject>;

/** What maps made is theirs to keep, and never travels. */
export function sharedObjects(config: Config): InventoryObject[] {
  return SHARED_CLASSES.flatMap((objectClass) =>
    config
      .all(objectClass)
      .filter(({ name }) => objectClass === keyClass || !isMadeName(name))
      .map(({ name, given }) => ({ class: objectClass.name, name, given })),
  );
}

/** What this Nameplate's own inventory is made from. */
export interface InventorySource {
  config: Config;
  applier: MapApplier;
  ownAddresses: () => ClusterAddresses;
}

export function localParts({ config, applier }: InventorySource): Inventory['parts'] {
  return applier
    .held()
    .map(({ part, from }) => ({ name: part.name, given: part.given, from, ...coverageOf(config, part) }));
}

export function inventoryFor(
  parts: InventorySource,
  roles: readonly Role[] | undefined,
  withSecrets: boolean,
): Inventory {
  const classes = SHARED_CLASSES.filter((objectClass) => meets(roles, rolesToRead(objectClass))).map(
    ({ name }) => name,
  );
  const objects = sharedObjects(parts.config).filter((object) => classes.includes(object.class));
  const { dnsEndpoints, interfaces, otherMembers } = parts.ownAddresses();
  return {
    classes,
    objects: withSecrets
      ? objects
      : objects.map((object) => ({ ...object, given: showGiven(sharedClass(object.class)!, object.given) })),
    secrets: withSecrets ? 'included' : meets(roles, rolesToChange(keyClass)) ? 'offered' : 'withheld',
    parts: classes.includes(updateMapClass.name) ? localParts(parts) : [],
    dnsEndpoints,
    interfaces,
    ...(otherMembers?.length && { otherMembers }),
  };
}
