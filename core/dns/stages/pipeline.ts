import { GssError } from '../../kerberos/library.ts';
import type { Context } from '../../service/context.ts';
import { StoreFault } from '../../store/group-commit.ts';
import { Rcode } from '../../wire/dns/types.ts';
import { Acceptor } from '../kerberos/acceptor.ts';
import type { QueryHandler } from '../query/query-handler.ts';
import { ClientTransaction } from '../serve/client-transaction.ts';
import type { ReceivedMessage, ReceivedMessageHandler } from '../serve/received-message.ts';
import type { Transfers } from '../transfer/transfers.ts';
import type { ReplayGuard } from '../update/replay-guard.ts';
import type { Updater } from '../update/updater.ts';
import { checkForm, checkQuestion, isTransfer } from './form.ts';
import { verifySignature } from './signature.ts';
import { NEXT, type Stage } from './stage.ts';
import { negotiateKey } from './tkey.ts';
import { applyUpdate } from './update.ts';

interface Handlers {
  acceptor: Acceptor;
  updater: Updater;
  replays: ReplayGuard;
  transfers: Transfers;
  queries: QueryHandler;
}

/**
 * Every DNS message first meets a worker (`WorkerHandler`), which answers a plain query from the zone table or the
 * cache. Anything else comes here, and passes through these stages until one answers it.
 */
export function messagePipeline(
  context: Context,
  { acceptor, updater, replays, transfers, queries }: Handlers,
): ReceivedMessageHandler {
  const serveTransfer: Stage = (transaction) =>
    isTransfer(transaction.request.questions[0].type) ? transfers.serve(transaction) : NEXT;
  const answerQuery: Stage = (transaction) => queries.answer(transaction);
  const stages: Stage[] = [
    verifySignature(context, acceptor),
    checkForm(context),
    applyUpdate(context, updater, replays),
    negotiateKey(context, acceptor),
    checkQuestion,
    serveTransfer,
    answerQuery,
  ];
  return (received) => void run(stages, received, context);
}

async function run(stages: Stage[], received: ReceivedMessage, { clock, log, store }: Context): Promise<void> {
  let transaction: ClientTransaction | undefined;
  try {
    transaction = new ClientTransaction(received, clock);
    for (const stage of stages) {
      const result = stage(transaction);
      if (result !== NEXT) return await result;
    }
  } catch (error) {
    // The context has gone while the message waited, so no reply can be signed. The sender negotiates another.
    if (error instanceof GssError) return received.abort();
    if (!(error instanceof StoreFault) && !store.closed) log.fault('Answering a DNS message', error);
    if (transaction) transaction.finishWith(Rcode.SERVFAIL);
    else received.finish();
  }
}
