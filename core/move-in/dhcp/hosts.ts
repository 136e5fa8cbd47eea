import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../base/errors.ts';
import { type Network, addressToBigInt, familyOf, formatNetwork, type Family } from '../../base/ip.ts';
import { clientEntryClass } from '../../config/classes/client.ts';
import { deviceSettingClass } from '../../config/classes/device-setting.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { reservationClass } from '../../config/classes/reservation.ts';
import { hostsOf } from '../../config/classes/scope.ts';
import type { Given } from '../../config/object-class.ts';
import { identifiersOf } from '../../dhcp/reservations.ts';
import { cleanConfiguredName, unusableNameWarning } from '../../wire/dhcp/host-names.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import type { ImportPlan } from '../plan.ts';
import type { ForeignHost } from '../readers/dhcp-site.ts';
import { type Place, describePlace, errorAt } from '../readers/source.ts';
import { attributesOf } from './client-settings.ts';

/**
 * Plans reservations, and client entries for what a reservation cannot hold. A server's configuration may give one
 * address to two hosts, which then share a reservation; in a spreadsheet that is a slip, and `refuse` stops at it.
 */
export function planHosts(
  plan: ImportPlan,
  hosts: ForeignHost[],
  networks: Network[],
  onConflict: 'refuse' | 'merge',
): void {
  const homeOf = (address: string): Network | undefined => {
    const [family, value] = [familyOf(address), addressToBigInt(address)];
    return networks.find((network) => network.family === family && value >= network.first && value <= network.last);
  };
  const owners = new Map<string, { owner: string; since: string }>();
  const held = new Map<string, string>();
  const hold = (address: string, owner: string, home: Network, since: string): void => {
    owners.set(address, { owner, since });
    held.set(`${owner} ${home.first}`, address);
  };
  for (const reservation of plan.config.all(reservationClass)) {
    for (const owner of identifiersOf(reservation).toReversed())
      hold(reservation.name, owner, homeOf(reservation.name)!, '');
  }

  const conflictOf = (address: string, owner: string, home: Network): string | undefined => {
    const [present, other] = [owners.get(address), held.get(`${owner} ${home.first}`)];
    if (present && present.owner !== owner)
      return `${address} is already reserved for ${withColons(present.owner)}${present.since}`;
    if (other !== undefined && other !== address)
      return `${withColons(owner)} already has ${other} reserved${owners.get(other)!.since}`;
    const { first, last } = home.family === 4 ? hostsOf(home) : { ...home, first: home.first + 1n };
    const value = addressToBigInt(address);
    return value < first || value > last ? `No client of ${formatNetwork(home)} can have ${address}` : undefined;
  };

  const sharing = Map.groupBy(
    hosts.flatMap((host) =>
      onConflict === 'merge' && host.mac ? host.addresses.map((address) => ({ address, host })) : [],
    ),
    ({ address }) => address,
  );

  for (const host of hosts) {
    const { place, mac, clientId, circuitId, hostName } = host;
    for (const address of host.addresses) {
      const what = `reservation ${address}`;
      const [first, ...others] = (sharing.get(address) ?? []).map((each) => each.host);
      if (others.includes(host) && first.mac !== mac) {
        if (!isDeepStrictEqual([first.hostName, first.clientSettings], [hostName, host.clientSettings]))
          plan.leaveOut(
            place,
            `the name and the settings of ${withColons(mac!)}`,
            `It shares the reservation of ${address}, which has those of the first host`,
          );
        continue;
      }
      const home = homeOf(address);
      const owner = (familyOf(address) === 6 ? (clientId ?? mac) : (mac ?? clientId)) ?? circuitId!;
      const conflict = home && conflictOf(address, owner, home);
      if (conflict && onConflict === 'refuse') throw errorAt(place, conflict);
      if (!home || conflict) {
        plan.leaveOut(place, what, conflict ?? 'No scope or prefix holds it; create one, then import again');
        continue;
      }
      const given = plan.accept(reservationClass, place, {
        mac: owner === mac ? [mac, ...others.map((other) => other.mac)].join() : undefined,
        'client-id': onConflict === 'merge' || owner === clientId ? clientId : undefined,
        'circuit-id': circuitId && `0x${circuitId}`,
        'host-name': hostName,
        ...settingsOf(host, home.family),
      });
      if (!('mac' in given || 'client-id' in given || 'circuit-id' in given)) continue;
      noteHostName(plan, place, given['host-name']);
      if (!plan.create(reservationClass, address, given, place))
        plan.leaveOut(place, what, 'It is reserved for this client already, with another name or other settings');
      if (!owners.has(address)) hold(address, owner, home, `, on line ${place.line}`);
    }
    if (mac ?? clientId) planClientEntry(plan, host);
  }
}

/** A name that a reservation would send anyway is not set twice, so that it follows a later renaming. */
function settingsOf({ clientSettings: settings, hostName, addresses }: ForeignHost, family?: Family): Given {
  const given = attributesOf(settings?.values ?? new Map<string, string>(), family);
  if (
    addresses.length > 0 &&
    hostName !== undefined &&
    (given['send-host-name'] as string | undefined)?.toLowerCase() === cleanConfiguredName(hostName).host.split('.')[0]
  )
    delete given['send-host-name'];
  return given;
}

function noteHostName(plan: ImportPlan, place: Place, written: string | undefined): void {
  if (written === undefined) return;
  const name = cleanConfiguredName(written);
  if (name.host === written.toLowerCase().replace(/\.$/, '')) return;
  const note = unusableNameWarning(written, name) ?? `in DNS, the host name ${quote(written)} becomes ${name.host}`;
  plan.notes.add(`${describePlace(place)}: ${note}`);
}

function planClientEntry(plan: ImportPlan, host: ForeignHost): void {
  const { place, addresses, mac, clientId, hostName, unpublished } = host;
  const given = plan.accept(clientEntryClass, place, {
    ...(addresses.length === 0 && settingsOf(host)),
    'host-name': addresses.length === 0 ? hostName : undefined,
    action: host.clientSettings?.values.get('action') === 'exclude' ? 'exclude' : undefined,
    'dns-update-config': unpublished
      ? plan.createNamed(updateConfigClass, 'no-updates', { 'dynamic-dns': 'update-none' }, place)
      : undefined,
  });
  noteHostName(plan, place, given['host-name']);
  const name = withColons((mac ?? clientId)!);
  if (host.overridesName && addresses.length === 0 && given['host-name'])
    plan.create(deviceSettingClass, name, { 'host-name': given['host-name'] }, place);
  // Even with no settings, an entry makes its client a known one.
  if (Object.keys(given).length === 0 && (addresses.length > 0 || plan.find(clientEntryClass, name))) return;
  if (name.length < 'xx:xx'.length) plan.leaveOut(place, 'the settings of a host', 'Its identifier is too short');
  else if (!plan.create(clientEntryClass, name, given, place))
    plan.leaveOut(
      place,
      `the settings of ${name}`,
      'The client has other settings already, which hold on every network',
    );
}
