import type { DeviceRow } from '../../../core/api/contract.ts';
import { count } from '../../lib/format.ts';

export function labelOfDevice({ hostName, id }: DeviceRow): string {
  return hostName ?? id;
}

export function describeMaker({ maker, privateMac }: DeviceRow): string {
  return privateMac ? 'Private MAC address' : (maker ?? '');
}

/** One device by its name, and several by their number. */
export function describeDevices(devices: DeviceRow[]): string {
  return devices.length === 1 ? labelOfDevice(devices[0]) : count(devices.length, 'device');
}

export type DeviceColumn = 'name' | 'addresses' | 'state' | 'maker' | 'first-seen' | 'last-seen' | 'note';
