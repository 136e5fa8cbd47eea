import { type DeviceSetting, deviceSettingClass } from '../config/classes/device-setting.ts';
import type { Config } from '../config/config.ts';
import { withColons, macInDuid } from '../wire/dhcp/identifiers.ts';
import { type Client, duidOf, macOf, sentIdOf } from './client.ts';
import type { LeaseTable } from './leases/lease-table.ts';
import { isPromised, type Lease, showsDevice } from './leases/lease.ts';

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

  /** The DHCPv4 lease whose client identifier holds the DUID. */
  leaseWithDuid(duid: string): Lease | undefined {
    const holders = this.#leases.getAll(this.#leases.byClient.withDuidInId(duid)).filter(showsDevice);
    return holders.find(({ client }) => client.mac === macInDuid(duid)) ?? holders.at(0);
  }

  /** The MAC address in a DUID may be that of another interface, so the DHCPv4 lease with this DUID is the better guide. */
  partnerOf(client: Client): Lease | undefined {
    return client.idKind === 'duid' && !client.linkMac ? this.leaseWithDuid(client.id) : undefined;
  }

  /** A new identifier is no way round a block of the MAC address. */
  isBlocked(client: Client): boolean {
    if (!this.#hasAny()) return false;
    return [macOf(client), duidOf(client) ?? sentIdOf(client), this.#partnersIdentifier(client)].some(
      (each) => this.at(each)?.values.blocked,
    );
  }

  hostNameOf(client: Client): string | undefined {
    if (!this.#hasAny()) return undefined;
    const setting = this.at(this.identifierOf(client)) ?? this.at(this.#partnersIdentifier(client));
    return setting?.values['host-name'];
  }

  #partnersIdentifier(client: Client): string | undefined {
    const partner = this.partnerOf(client);
    return partner && this.identifierOf(partner.client);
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
