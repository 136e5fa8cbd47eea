import type { DevicePage, DeviceRow } from '../../../core/api/contract.ts';
import { ask, optionWords, type Query } from '../../api/client.ts';
import type { PageRequest, RowPage, VirtualRow } from '../../components/virtual/types.ts';

export type DeviceLine = DeviceRow & VirtualRow;

/** `query` is the filter and the order. A row's place is its id and its last index, for when the device has gone. */
export async function readDevicePage(
  { descending, ...query }: Query,
  { anchor, offset, limit }: PageRequest,
): Promise<RowPage<DeviceLine>> {
  const read = (place: Query): Promise<DevicePage> =>
    ask('device', 'list', ...(descending ? ['-descending'] : []), ...optionWords({ ...query, ...place, limit }));
  const [near, lastIndex] = anchor?.split(' ') ?? [];
  let page = await read({ near, offset });
  if (near && page.nearIndex === null) page = await read({ offset: Number(lastIndex) + offset });
  return {
    total: page.total,
    offset: page.offset,
    anchorIndex: page.nearIndex,
    rows: page.devices.map((device, at) => ({ ...device, place: `${device.id} ${page.offset + at}` })),
  };
}
