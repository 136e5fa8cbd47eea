import { isDeepStrictEqual } from 'node:util';
import { clientClassClass, clientEntryClass, DEFAULT_CLIENT } from '../../config/classes/client.ts';
import { deviceSettingClass } from '../../config/classes/device-setting.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import type { Span } from '../../config/classes/dhcp-values.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { policyClass, type PolicyValues } from '../../config/classes/policy.ts';
import { prefixClass } from '../../config/classes/prefix.ts';
import { rangeClass, spanOf } from '../../config/classes/range.ts';
import { reservationClass } from '../../config/classes/reservation.ts';
import { scopeClass } from '../../config/classes/scope.ts';
import type { Config } from '../../config/config.ts';
import type { Attributes, ConfigObject, ObjectClass } from '../../config/object-class.ts';
import type { Changeset } from '../../store/changes.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';

/** The leases whose names, or whose right to their addresses, an edit of the configuration may have changed. */
export type Reach =
  | { of: 'all' }
  | { of: 'none' }
  | { of: 'reservation'; address: string }
  | { of: 'client'; identifier: string }
  | { of: 'addresses'; span: Span };

/** These show only in replies. Any attribute that is not listed is taken to matter. */
const FOR_REPLIES_ONLY = new Set([
  ...['lease-time', 'min-lease-time', 'max-lease-time', 'renewal-time', 'rebinding-time', 'unavailable-timeout'],
  ...['valid-lifetime', 'preferred-lifetime', 'allow-rapid-commit', 'v6-options', 'v6-always-send', 'always-send'],
  ...['packet-siaddr', 'packet-file-name', 'packet-server-name', 'ping-clients', 'ping-timeout', 'offer-timeout'],
  ...['interfaces', 'port', 'v6-port', 'pool-warning-percent', 'lease-history'],
]);
/** An option has no code here when an option definition gives it one. */
const NAMING_OPTIONS: (number | undefined)[] = [undefined, Option4.HOST_NAME, Option4.DOMAIN_NAME];

function bearsOnLeases(before: ConfigObject, after: ConfigObject): boolean {
  const namingOptionsOf = ({ values }: ConfigObject): unknown[] =>
    (values as PolicyValues).options?.filter(({ code }) => NAMING_OPTIONS.includes(code)) ?? [];
  return Object.keys({ ...before.given, ...after.given }).some((key) =>
    key === 'options'
      ? !isDeepStrictEqual(namingOptionsOf(before), namingOptionsOf(after))
      : !FOR_REPLIES_ONLY.has(key) && before.given[key] !== after.given[key],
  );
}

/** Hears what each edit reaches, inside its changeset. */
export function onEdit(config: Config, listener: (changeset: Changeset, reach: Reach) => void): void {
  const follow = <Declared extends Attributes>(
    objectClass: ObjectClass<Declared>,
    reachOf: (object: ConfigObject<Declared>, isEdited: boolean) => Reach,
  ): void =>
    config.onChange(objectClass, (changeset, before, after) => {
      const isEdited = before !== undefined && after !== undefined;
      if (isEdited && objectClass.name !== reservationClass.name && !bearsOnLeases(before, after))
        return listener(changeset, { of: 'none' });
      for (const object of [before, after]) if (object) listener(changeset, reachOf(object, isEdited));
    });
  // Nothing refers to an object that has just been made, or that can be deleted.
  const ofUsers = (_object: unknown, isEdited: boolean): Reach => ({ of: isEdited ? 'all' : 'none' });
  follow(policyClass, ofUsers);
  follow(updateConfigClass, ofUsers);
  follow(dhcpClass, () => ({ of: 'all' }));
  follow(clientClassClass, () => ({ of: 'all' }));
  follow(scopeClass, ({ values }) => ({ of: 'addresses', span: values.subnet }));
  follow(prefixClass, ({ values }) => ({ of: 'addresses', span: values.address }));
  follow(rangeClass, (range) => ({ of: 'addresses', span: spanOf(range) }));
  follow(reservationClass, ({ name }) => ({ of: 'reservation', address: name }));
  follow(deviceSettingClass, ({ name }) => ({ of: 'client', identifier: name.replaceAll(':', '') }));
  follow(clientEntryClass, ({ name }) =>
    name === DEFAULT_CLIENT ? { of: 'all' } : { of: 'client', identifier: name.replaceAll(':', '') },
  );
}
