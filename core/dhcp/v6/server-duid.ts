import { randomUUID } from 'node:crypto';
import { documentKind } from '../../store/changes.ts';
import { SYSTEM, type Store } from '../../store/store.ts';

const SERVER_DUID = documentKind<string>('dhcp-server-duid');
const KEY = 'server';
/** RFC 6355. */
const DUID_UUID = '0004';

export function storedServerDuid(store: Store): Buffer | undefined {
  const hex = store.documents.get(SERVER_DUID, KEY);
  return hex === undefined ? undefined : Buffer.from(hex, 'hex');
}

/** Clients renew with the server that they know by it, so it is on disk before any client sees it. */
export function createServerDuid(store: Store): Promise<Buffer> {
  return store.write(SYSTEM, (changeset) => {
    if (!storedServerDuid(store)) changeset.put(SERVER_DUID, KEY, DUID_UUID + randomUUID().replaceAll('-', ''));
    return storedServerDuid(store)!;
  });
}
