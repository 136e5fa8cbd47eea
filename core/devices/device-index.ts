import { UserError } from '../base/errors.ts';
import { giveWay } from '../base/pacing.ts';
import { deviceSettingClass } from '../config/classes/device-setting.ts';
import { reservationClass } from '../config/classes/reservation.ts';
import { type Lease, showsDevice } from '../dhcp/leases/lease.ts';
import { LEASE, unpackLease } from '../dhcp/leases/stored-lease.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { type DeviceSummary, lastHeard, mergePast, type Past, summarize } from './device-summary.ts';
import { type Device, deviceIdFor, deviceIdOf, deviceIdOfReservation, readDevice } from './device.ts';
import type { MakerLookup } from './makers.ts';
import { readPast } from './past.ts';

const DEVICES_PER_TURN = 500;
/** A change to one device can lead to another, and from there to a third. */
const MOST_ROUNDS = 3;

/** A summary of every device. It is built from the store, and then notes what changes, so a lease pays almost nothing. */
export class DeviceIndex {
  readonly summaries = new Map<string, DeviceSummary>();
  readonly makerOf: MakerLookup;
  readonly #parts: DhcpParts;
  readonly #idByAddress = new Map<string, string>();
  readonly #staleAddresses = new Set<string>();
  readonly #staleIds = new Set<string>();
  #past = new Map<string, Past>();
  #isBuilt = false;

  constructor(parts: DhcpParts, makerOf: MakerLookup) {
    this.#parts = parts;
    this.makerOf = makerOf;
  }

  /** The device whose lease or reservation the address is. */
  idAt(address: string): string | undefined {
    return this.#idByAddress.get(address);
  }

  noteAddress(address: string): void {
    this.#staleAddresses.add(address);
  }

  noteIdentifier(identifier: string): void {
    this.#staleIds.add(identifier).add(deviceIdFor(this.#parts, identifier));
  }

  /** The lease has been replaced or removed, so only the history tells of it. */
  noteDeparture(lease: Lease): void {
    if (!showsDevice(lease)) return;
    const { start: first, address, host = null } = lease;
    const id = this.idAt(address) ?? deviceIdOf(this.#parts, lease);
    this.#past.set(id, mergePast(this.#past.get(id), { first, last: lastHeard(lease), address, host }));
    this.#staleIds.add(id);
  }

  noteForgotten(identifier: string): void {
    this.#past.delete(identifier);
    this.noteIdentifier(identifier);
  }

  /** One call at a time. Returns whether anything changed. */
  async refresh(): Promise<boolean> {
    const changes = !this.#isBuilt || this.#staleAddresses.size + this.#staleIds.size > 0;
    if (!this.#isBuilt) await this.#build();
    // A rush of clients must not keep a reader waiting for ever, so the rounds are counted.
    for (let round = 0; round < MOST_ROUNDS; round++) {
      await this.#drain(this.#staleAddresses, (address) => this.#traceAddress(address));
      await this.#drain(this.#staleIds, (id) => this.#reread(id));
    }
    return changes;
  }

  /** Most devices have one lease and nothing else, and are summarized as the leases are read in order. */
  async #build(): Promise<void> {
    const parts = this.#parts;
    const { store, config } = parts.context;
    this.#past = await readPast(parts);
    for (const page of store.documents.pages(LEASE)) {
      for (const [address, stored] of page) this.#addLease(unpackLease(address, stored));
      await this.#pause();
    }
    let added = 0;
    for (const id of this.#past.keys()) {
      if (!this.summaries.has(id)) this.#put({ id, leases: [], reservations: [], settings: [] });
      if (++added % (10 * DEVICES_PER_TURN) === 0) await this.#pause();
    }
    for (const { name } of config.all(reservationClass)) this.noteAddress(name);
    for (const { name } of config.all(deviceSettingClass)) this.noteIdentifier(name.replaceAll(':', ''));
    this.#isBuilt = true;
  }

  #addLease(lease: Lease): void {
    if (!showsDevice(lease)) return;
    const id = deviceIdOf(this.#parts, lease);
    if (this.summaries.has(id)) this.#staleIds.add(id);
    this.#put({ id, leases: [lease], reservations: [], settings: [] });
  }

  async #drain(stale: Set<string>, refresh: (key: string) => void): Promise<void> {
    for (const [index, key] of [...stale].entries()) {
      if (index % DEVICES_PER_TURN === DEVICES_PER_TURN - 1) await this.#pause();
      stale.delete(key);
      refresh(key);
    }
  }

  #traceAddress(address: string): void {
    const [lease, reservation] = [this.#parts.leases.get(address), this.#parts.reservations.at(address)];
    const ids = [
      this.idAt(address),
      lease && deviceIdOf(this.#parts, lease),
      reservation && deviceIdOfReservation(this.#parts, reservation),
    ];
    this.#idByAddress.delete(address);
    for (const id of ids) if (id) this.#staleIds.add(id);
  }

  #reread(id: string): void {
    const parts = this.#parts;
    const device = readDevice(parts, id);
    const owner = device.leases.length > 0 ? id : deviceIdFor(parts, id);
    const addresses = this.summaries.get(id)?.addresses ?? [];
    if (owner === id) this.#put(device);
    else this.#join(id, owner);
    // An address that has left this device may have gone to another without any change of its own.
    for (const address of addresses)
      if (this.idAt(address) === id && !this.summaries.get(id)?.addresses.includes(address)) this.noteAddress(address);
  }

  /** What seemed a device of its own has turned out to be part of another. */
  #join(id: string, owner: string): void {
    const past = this.#past.get(id);
    if (past) this.#past.set(owner, mergePast(this.#past.get(owner), past));
    this.#past.delete(id);
    if (this.summaries.delete(id)) this.#staleIds.add(owner);
  }

  #put(device: Omit<Device, 'identifiers'>): void {
    const { id, leases, reservations } = device;
    const summary = summarize(device, this.#past.get(id), this.makerOf);
    if (summary) this.summaries.set(id, summary);
    else this.summaries.delete(id);
    for (const { name } of reservations) if (!this.#idByAddress.has(name)) this.#idByAddress.set(name, id);
    for (const { address } of leases) {
      const former = this.idAt(address);
      if (former !== undefined && former !== id) this.#staleIds.add(former);
      this.#idByAddress.set(address, id);
    }
  }

  async #pause(): Promise<void> {
    const { store } = this.#parts.context;
    await giveWay();
    await store.settled();
    if (store.closed) throw new UserError('Nameplate is stopping');
  }
}
