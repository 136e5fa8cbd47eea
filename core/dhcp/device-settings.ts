import { type DeviceSetting, deviceSettingClass } from '../config/classes/device-setting.ts';
import type { Config } from '../config/config.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import { type Client, duidOf, macOf, sentIdOf } from './client.ts';
import type { LeaseTable } from './leases/lease-table.ts';
import { isPromised } from './leases/lease.ts';

/** Finds what the operator has said about the device behind a client. */
export class DeviceSettings {
  readonly #config: Config;
  readonly #leases: LeaseTable;
  readonly #hasAny: () => boolean;

  constructor(config: Config, leases: LeaseTable) {
    this.#config = config;
    this.#leases = leases;
    this.#hasAny = config.derived([deviceSettingClass], () => config.all(deviceSettingClass).length > 0);
  }

  /** `identifier` is in hex. */
  at(identifier: string | undefined): DeviceSetting | undefined {
    return identifier && this.#hasAny() ? this.#config.get(deviceSettingClass, withColons(identifier)) : undefined;
  }

  /**
   * What the client's settings are kept under: its MAC address, if it has one. Where several clients run behind one MAC
   * address, only the first to arrive goes by it.
   */
  identifierOf(client: Client, mayBeConcurrent = true): string {
    const mac = macOf(client);
    if (mac !== undefined && !(mayBeConcurrent && this.#isGuest(client, mac))) return mac;
    return duidOf(client) ?? sentIdOf(client);
  }

  /** A new identifier is no way round a block of the MAC address. */
  isBlocked(client: Client): boolean {
    if (!this.#hasAny()) return false;
    return [macOf(client), duidOf(client) ?? sentIdOf(client)].some((each) => this.at(each)?.values.blocked);
  }

  hostNameOf(client: Client): string | undefined {
    return this.#hasAny() ? this.at(this.identifierOf(client))?.values['host-name'] : undefined;
  }

  #isGuest(client: Client, mac: string): boolean {
    const sharing = this.#leases
      .relatedTo(client)
      .filter((lease) => lease.concurrent && isPromised(lease) && macOf(lease.client) === mac)
      .filter((lease) => (lease.kind === 'v4') === (client.idKind !== 'duid'))
      .sort(
        (one, other) => one.start - other.start || one.address.localeCompare(other.address, 'en', { numeric: true }),
      );
    return sharing.findIndex((lease) => lease.client.id === client.id) > 0;
  }
}
