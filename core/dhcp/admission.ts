import { type Arrival, Drop } from './packet-handling.ts';
import type { DhcpParts } from './parts.ts';

/** New clients are turned away first, so that those who are half way through can finish. */
const BACKLOG_FOR_NEW_CLIENTS = 8192;
export const BACKLOG_FOR_ALL = 16_384;

export function shedLoad(
  { context: { store } }: DhcpParts,
  { queued = 0 }: Arrival,
  isNewClient: boolean,
): Drop | undefined {
  if (store.backlog + queued < (isNewClient ? BACKLOG_FOR_NEW_CLIENTS : BACKLOG_FOR_ALL)) return undefined;
  return new Drop('overloaded', 'the server is overloaded; the client will ask again');
}
