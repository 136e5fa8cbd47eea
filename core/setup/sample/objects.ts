import { randomBytes } from 'node:crypto';
import { UserError } from '../../base/errors.ts';
import { addressFromBigInt, formatNetwork, networkContains, parseNetwork, type Network } from '../../base/ip.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { keyClass } from '../../config/classes/key.ts';
import { overlap, scopeClass } from '../../config/classes/scope.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import type { Config } from '../../config/config.ts';
import type { ObjectClass } from '../../config/object-class.ts';
import { createEmptyZone } from '../../dns/zones/new-zone.ts';
import { localAddresses } from '../../net/local-networks.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { reverseZoneOf } from '../../wire/dns/names.ts';
import type { SetupParts } from '../parts.ts';

/** RFC 6761 keeps `test` from ever being a real domain. */
export const SAMPLE = { name: 'sample-network', zone: 'sample.test.', key: 'sample-network-key.' };

/** It exists for as long as the sample's objects do, so that they are never there without their label. */
export const SAMPLE_MARK = documentKind<{ subnet: string }>('sample');

/** The ranges for documentation (RFC 5737). */
const SUBNETS = ['203.0.113.0/24', '198.51.100.0/24', '192.0.2.0/24'].map((text) => parseNetwork(text));
/** Short, so that a device that leaves without a word is soon seen to expire. */
const LEASE_TIME = '3m';

export function hostIn({ first }: Network, number: number): string {
  return addressFromBigInt(first + BigInt(number), 4);
}

/** In an order in which they can be deleted. */
export function objectsOf(subnet: Network): [ObjectClass, string][] {
  return [
    [scopeClass, SAMPLE.name],
    [updateConfigClass, SAMPLE.name],
    [zoneClass, SAMPLE.zone],
    [zoneClass, reverseZoneOf(subnet)],
    [keyClass, SAMPLE.key],
  ];
}

/** Everything is set on the sample's own objects, so the server's settings and the default policy stay as they are. */
export function createSample({ context: { config }, dns }: SetupParts, changeset: Changeset): Network {
  const subnet = SUBNETS.find((candidate) => isUnused(candidate, config, dns.enclosingZone(reverseZoneOf(candidate))));
  if (!subnet) throw inTheWay('every subnet that it could use is taken');
  const taken = objectsOf(subnet).find(([objectClass, name]) => config.get(objectClass, name));
  if (taken) throw inTheWay(`there is already a ${taken[0].title} ${taken[1]}`);
  if (dns.enclosingZone(SAMPLE.zone)) throw inTheWay(`the zone ${dns.enclosingZone(SAMPLE.zone)} holds its name`);

  config.create(changeset, keyClass, SAMPLE.key, { secret: randomBytes(32).toString('base64') });
  const settings = { 'update-acl': `key ${SAMPLE.key}`, 'scvg-enabled': 'true', 'notify-list': '', 'xfer-acl': 'none' };
  for (const zone of [SAMPLE.zone, reverseZoneOf(subnet)])
    createEmptyZone(changeset, dns.parts.zones, zone, 'localhost.', `hostmaster.${SAMPLE.zone}`, settings);
  config.create(changeset, updateConfigClass, SAMPLE.name, {
    'forward-zone-name': SAMPLE.zone,
    'server-key': SAMPLE.key,
  });
  config.create(changeset, scopeClass, SAMPLE.name, {
    subnet: formatNetwork(subnet),
    ranges: `${hostIn(subnet, 100)}-${hostIn(subnet, 139)}`,
    'lease-time': LEASE_TIME,
    'dns-update-config': SAMPLE.name,
    'forward-zone-name': SAMPLE.zone,
    'allow-client-a-record-update': 'false',
    'ping-clients': 'false',
    options: `routers=${hostIn(subnet, 1)}; domain-name=sample.test`,
  });
  changeset.put(SAMPLE_MARK, SAMPLE.name, { subnet: formatNetwork(subnet) });
  return subnet;
}

function isUnused(subnet: Network, config: Config, reverseZone: string | undefined): boolean {
  return (
    reverseZone === undefined &&
    !config.all(scopeClass).some(({ values }) => overlap(values.subnet, subnet)) &&
    !localAddresses().some(({ address }) => networkContains(subnet, address))
  );
}

export function inTheWay(reason: string): UserError {
  return new UserError(
    `The sample network cannot run here: ${reason}. "nameplate demo" runs it in a folder of its own.`,
  );
}
