import type { Name } from '../../wire/dns/names.ts';
import { EMBEDDED, type ServerId } from '../publication.ts';
import { UPDATE_ENGINE } from '../queue/scheduler.ts';
import type { Workings } from '../workings.ts';
import type { Conversation } from '../exchange/conversation.ts';
import { converseEmbedded } from '../exchange/embedded-driver.ts';

/** Runs a conversation with any server, outside the queue. */
export function converse<Result>(
  { context, dns, scheduler }: Workings,
  { server, key }: { server: ServerId; key?: Name },
  conversation: Conversation<Result>,
): Promise<Result> {
  if (server !== EMBEDDED) return scheduler.network.converse(server, conversation, [key]);
  return context.store.write(UPDATE_ENGINE, (changeset) =>
    converseEmbedded(dns, conversation, { changeset, keys: [key], writer: UPDATE_ENGINE.name }),
  );
}
