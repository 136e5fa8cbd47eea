import { quote, UserError } from '../base/errors.ts';
import { type DeviceSetting, deviceSettingClass } from '../config/classes/device-setting.ts';
import { hostName } from '../config/classes/dhcp-values.ts';
import { reservationClass } from '../config/classes/reservation.ts';
import { parseValue } from '../config/value-types.ts';
import { macOf, sentIdOf } from '../dhcp/client.ts';
import { repairOf } from '../dhcp/leases/lease-rescan.ts';
import { isPromised } from '../dhcp/leases/lease.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { Changeset } from '../store/changes.ts';
import { cleanConfiguredName } from '../wire/dhcp/host-names.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import { compareLeases, type Device, isMac, isKeepable } from './device.ts';
import { FORGOTTEN } from './past.ts';
import { refuseTakenName } from './taken-names.ts';

/** Sets attributes for each of the device's identifiers, and brings its leases into line at once. */
export function editDevice(
  parts: DhcpParts,
  changeset: Changeset,
  { identifiers, settings, leases, reservations }: Device,
  edits: Partial<Record<keyof DeviceSetting['values'], string>>,
): void {
  const { config } = parts.context;
  for (const name of new Set([...identifiers.map(withColons), ...settings.map((setting) => setting.name)])) {
    const before = config.get(deviceSettingClass, name);
    const given = Object.entries({ ...before?.given, ...edits }).filter(([, text]) => text);
    if (given.length > 0) config.put(changeset, deviceSettingClass, name, Object.fromEntries(given));
    else if (before) config.delete(changeset, deviceSettingClass, name);
  }
  for (const { address } of leases.toSorted(compareLeases)) repairOf(parts, parts.leases.get(address))?.(changeset);
  for (const { name } of reservations) parts.lifecycle.publishUnleased(changeset, name);
}

/** With no name, the device goes back to its own. Returns the host name as it will be used. */
export function renameDevice(
  parts: DhcpParts,
  dns: EmbeddedDns,
  changeset: Changeset,
  device: Device,
  written?: string,
): string | undefined {
  const { config } = parts.context;
  const name = written === undefined ? undefined : usableHostName(written);
  if (name !== undefined) refuseTakenName(parts, dns, device, name);
  // A reservation's name would take precedence.
  for (const reservation of device.reservations.filter(({ given }) => 'host-name' in given))
    config.update(changeset, reservationClass, reservation.name, { 'host-name': name });
  editDevice(parts, changeset, device, { 'host-name': name });
  return name;
}

function usableHostName(written: string): string {
  const cleaned = cleanConfiguredName(parseValue(hostName, written));
  if (cleaned.host === '' || cleaned.host.includes('.') || /^\d+$/.test(cleaned.host))
    throw new UserError(
      `${quote(written)} is not a host name; write one word of Latin letters, digits and hyphens`,
      'host-name',
    );
  return cleaned.host;
}

/** Reserves the addresses that the device has, or else the last that it had. Returns those that were not reserved before. */
export function keepAddresses(parts: DhcpParts, changeset: Changeset, device: Device): string[] {
  const { context, reservations, topology, deviceSettings } = parts;
  const leases = device.leases.filter(isKeepable).sort(compareLeases);
  const live = leases.filter(isPromised);
  if (leases.length + device.reservations.length === 0)
    throw new UserError(`${withColons(device.id)} has no address to keep. Reserve one for it in its scope.`);
  const kept: string[] = [];
  for (const { address, client, kind } of live.length > 0 ? live : leases.slice(0, 1)) {
    const home = topology().homeOf(address);
    if (reservations.addressesFor(client).some((each) => topology().homeOf(each) === home)) continue;
    if (reservations.at(address)) throw new UserError(`${address} is reserved for another client`);
    const identifier = deviceSettings.identifierOf(client);
    const [key, owner] =
      kind === 'na'
        ? ['duid', sentIdOf(client)]
        : isMac(identifier)
          ? ['mac', identifier]
          : ['client-id', sentIdOf(client)];
    context.config.create(changeset, reservationClass, address, { [key]: withColons(owner) });
    kept.push(address);
  }
  return kept;
}

/** The device is not told, so an address that it may still be using stays held until its lease would have ended. */
export function forgetDevice(parts: DhcpParts, changeset: Changeset, device: Device): void {
  const { context, lifecycle, registrations, leases } = parts;
  for (const { name } of device.settings) context.config.delete(changeset, deviceSettingClass, name);
  for (const { name } of device.reservations) context.config.delete(changeset, reservationClass, name);
  for (const { address } of device.leases) {
    const lease = leases.get(address);
    if (!lease) continue;
    if (lease.kind === 'registered') registrations.end(changeset, lease, 'forgotten');
    else if (isPromised(lease)) lifecycle.hold(changeset, lease, 'forgotten');
    else if (lease.state === 'available') lifecycle.forget(changeset, address);
  }
  for (const identifier of new Set([
    ...device.identifiers,
    ...device.leases.map(({ client }) => macOf(client) ?? sentIdOf(client)),
  ]))
    changeset.put(FORGOTTEN, identifier, changeset.at);
}
