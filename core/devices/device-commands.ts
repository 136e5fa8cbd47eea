import { badValue, UserError } from '../base/errors.ts';
import { giveWay } from '../base/pacing.ts';
import { count } from '../base/text.ts';
import { type Call, type Command, done, type FollowUp, type Outcome } from '../command/command.ts';
import { clientIdentifier } from '../config/classes/dhcp-values.ts';
import { choice, integer, parseValue, text, type ValueType } from '../config/value-types.ts';
import { periodRowOf, periodTable } from '../dhcp/commands/lease-history.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { Changeset } from '../store/changes.ts';
import type { PeriodQuery } from '../store/lease-history.ts';
import { readMac, withColons } from '../wire/dhcp/identifiers.ts';
import { editDevice, forgetDevice, keepAddresses, renameDevice } from './device-actions.ts';
import { DEVICE_ORDERS, type DeviceDirectory } from './device-directory.ts';
import { describeDevice, type DeviceRow, deviceRowOf, deviceTable } from './device-rows.ts';
import { DEVICE_STATES, IS_IN_STATE, requireDevice, searchFilter } from './device-search.ts';
import type { DeviceSummary } from './device-summary.ts';
import { compareLeases, type Device, deviceIdFor, isMac, readDevice } from './device.ts';

export interface DevicePage {
  /** How many devices match. */
  total: number;
  /** The index of the first row. */
  offset: number;
  /** The index of the device that `near` names, if it matches. */
  nearIndex: number | null;
  devices: DeviceRow[];
}

const MOST_ROWS = 5000;
const ROWS_PER_TURN = 100;
const MOST_OFFSET = 100_000_000;

export function deviceCommands(parts: DhcpParts, dns: EmbeddedDns, directory: DeviceDirectory): Command[] {
  const find = async (call: Call): Promise<DeviceSummary> => requireDevice(parts, await directory.open(), call.name);

  const action = (
    usage: string,
    help: string,
    act: (device: Device, label: string, call: Call, changeset: Changeset) => Outcome,
  ): Command => ({
    usage: `device WHO ${usage}`,
    help,
    area: 'dhcp',
    async prepare(call) {
      // A MAC address needs no index, and may be one that has yet to be seen.
      const mac = /[:.-]/.test(call.name) ? readMac(call.name) : undefined;
      const id = mac ? deviceIdFor(parts, mac) : (await find(call)).id;
      return {
        write(changeset) {
          const device = readDevice(parts, id);
          const isKnown = device.leases.length + device.reservations.length + device.settings.length > 0;
          const unknown = `No device is known as ${withColons(id)}.`;
          if (!isKnown && usage === 'unblock') throw new UserError(`${unknown} "device list" shows them.`);
          if (!isKnown) call.warn(usage === 'forget' ? unknown : `${unknown} This applies when it first asks.`);
          const lease = device.leases.toSorted(compareLeases).find(({ host }) => host);
          const inDns = lease?.state === 'leased' ? parts.publisher.statusOf(lease.address)?.name : undefined;
          const label = inDns?.split('.')[0] ?? lease?.host ?? withColons(id);
          return act(device, label, call, changeset);
        },
      };
    },
  });

  return [
    {
      usage: 'device list [search=TEXT] [state=STATE] [sort=ORDER] [-descending] [near=ID] [offset=N] [limit=N]',
      help: `Lists devices, 1,000 by default. STATE is one of ${DEVICE_STATES.join(', ')}. ORDER is one of ${DEVICE_ORDERS.join(', ')}. With near=, the offset counts from that device.`,
      area: 'dhcp',
      read: (call) => listDevices(parts, directory, call),
    },
    {
      usage: 'device WHO show',
      help: 'Shows one device. WHO is its name, an address that it has, or its MAC address.',
      area: 'dhcp',
      read: (call) => async () => {
        const row = deviceRowOf(parts, await find(call));
        return done(describeDevice(row), row);
      },
    },
    {
      usage: 'device WHO history [limit=N]',
      help: 'Shows the addresses and names that the device has had, and when.',
      area: 'dhcp',
      read(call) {
        const limit = parseValue(integer(1, 10_000), call.options.limit ?? '100');
        return async () => {
          const { identifiers } = readDevice(parts, (await find(call)).id);
          const queries = identifiers.map((each): PeriodQuery => (isMac(each) ? { mac: each } : { client: each }));
          const periods = await parts.context.store.leaseHistory.find(queries, 0, Number.MAX_SAFE_INTEGER, limit);
          const rows = periods.map(periodRowOf);
          return done(rows.length > 0 ? periodTable(rows) : 'The device has had no lease', rows);
        };
      },
    },
    action(
      'rename [HOST]',
      'Gives the device a host name, whatever name it sends, and changes DNS at once. With no HOST, it goes back to its own name.',
      (device, label, call, changeset) => {
        const name = renameDevice(parts, dns, changeset, device, call.args.at(0) || undefined);
        return done(name ? `Renamed ${label} to ${name}` : `${label} goes by its own name again`, {
          hostName: name ?? null,
        });
      },
    ),
    action(
      'keep',
      'Reserves the addresses that the device has, so that it gets the same ones every time.',
      (device, label, _call, changeset) => {
        const reserved = keepAddresses(parts, changeset, device);
        const text =
          reserved.length > 0
            ? `Reserved ${reserved.join(' and ')} for ${label}`
            : `${label} has a reservation already`;
        return done(text, { reserved });
      },
    ),
    action(
      'block',
      'Stops answering the device, and removes its names. It can use its address until its lease would have ended.',
      (device, label, _call, changeset) => {
        editDevice(parts, changeset, device, { blocked: 'true' });
        return done(`Blocked ${label}`);
      },
    ),
    action(
      'unblock',
      'Answers the device again. A lease that has not run out gets its name back.',
      (device, label, _call, changeset) => {
        editDevice(parts, changeset, device, { blocked: undefined });
        return done(`Unblocked ${label}`);
      },
    ),
    action(
      'note [TEXT]',
      'Keeps a note about the device. With no TEXT, it removes the note.',
      (device, label, call, changeset) => {
        const note = call.args.at(0)?.trim();
        editDevice(parts, changeset, device, { note });
        return done(`${note ? 'Saved' : 'Removed'} the note about ${label}`);
      },
    ),
    action(
      'forget',
      'Removes the device with its names, reservations, note and block. It comes back if it asks for an address again.',
      (device, label, _call, changeset) => {
        forgetDevice(parts, changeset, device);
        return done(`Forgot ${label}`);
      },
    ),
  ];
}

function listDevices(parts: DhcpParts, directory: DeviceDirectory, { options, flags, warn }: Call): FollowUp {
  const read = <Value>(name: string, type: ValueType<Value>): Value | undefined => {
    try {
      return options[name] ? parseValue(type, options[name]) : undefined;
    } catch (error) {
      throw error instanceof UserError ? badValue(name, error.message) : error;
    }
  };
  const [search, state] = [read('search', text(500))?.trim(), read('state', choice(DEVICE_STATES))];
  const [order = 'name', near] = [read('sort', choice(DEVICE_ORDERS)), read('near', clientIdentifier)];
  const [offset = 0, limit] = [
    read('offset', integer(-MOST_OFFSET, MOST_OFFSET)),
    read('limit', integer(1, MOST_ROWS)),
  ];
  return async () => {
    const index = await directory.open();
    const matches = search ? await searchFilter(parts, index, search) : undefined;
    const found = directory
      .sorted(index, order)
      .filter((each) => (!state || IS_IN_STATE[state](each)) && (!matches || matches(each)));
    if (flags.has('descending')) found.reverse();
    const nearIndex = near ? found.findIndex(({ id }) => id === near) : -1;
    const first = Math.max(0, Math.max(0, nearIndex) + offset);
    const devices: DeviceRow[] = [];
    for (const summary of found.slice(first, first + (limit ?? 1000)))
      if (devices.push(deviceRowOf(parts, summary)) % ROWS_PER_TURN === 0) await giveWay();
    const end = first + devices.length;
    if (limit === undefined && end < found.length)
      warn(`There are ${count(found.length, 'device')}; offset=${end} shows the next.`);
    const page: DevicePage = {
      total: found.length,
      offset: first,
      nearIndex: nearIndex < 0 ? null : nearIndex,
      devices,
    };
    return done(devices.length > 0 ? deviceTable(devices) : 'No devices', page);
  };
}
