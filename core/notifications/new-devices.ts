import { deviceRowOf } from '../devices/device-rows.ts';
import { deviceIdOf, readDevice } from '../devices/device.ts';
import { loadMakers } from '../devices/makers.ts';
import { readPast } from '../devices/past.ts';
import type { Lease } from '../dhcp/leases/lease.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { summarize } from '../devices/device-summary.ts';
import { TEST_HOST } from '../setup/trial/lease-trial.ts';
import type { NoticeDraft } from './notices.ts';

/** Those of the leases' devices that the history has never seen before, or not since they were forgotten. */
export async function newDevicesAmong(parts: DhcpParts, granted: Lease[]): Promise<NoticeDraft[]> {
  const byDevice = Map.groupBy(granted, (lease) => deviceIdOf(parts, lease));
  const devices = Array.from(byDevice.keys(), (id) => readDevice(parts, id));
  const [past, makerOf] = await Promise.all([
    readPast(
      parts,
      devices.flatMap(({ identifiers }) => identifiers),
    ),
    loadMakers(),
  ]);
  return devices.flatMap((device): NoticeDraft[] => {
    const arrived = Math.min(...byDevice.get(device.id)!.map(({ renewed }) => renewed));
    const summary = summarize(device, past.get(device.id), makerOf);
    if (summary?.firstSeen === undefined || summary.firstSeen < arrived || summary.host === TEST_HOST) return [];
    const { id, hostName, name, maker, privateMac, addresses } = deviceRowOf(parts, summary);
    const { address, scope } = addresses[0];
    const origin = [id, privateMac ? 'a private MAC address' : maker].filter(Boolean).join(', ');
    const text = `${hostName ?? 'A device with no name'} joined for the first time: ${address} (${origin})`;
    return [
      { event: 'new-device', title: 'New device', text, data: { device: id, hostName, name, address, scope, maker } },
    ];
  });
}
