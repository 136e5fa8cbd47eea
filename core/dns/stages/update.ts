import { type Requester, describeRequester } from '../../access/acl.ts';
import type { Context } from '../../service/context.ts';
import { NotLeader, Unconfirmed } from '../../store/group-commit.ts';
import { type Message, decodeMessage } from '../../wire/dns/message.ts';
import { formatName } from '../../wire/dns/names.ts';
import { Opcode, RRClass, RRType, Rcode } from '../../wire/dns/types.ts';
import { requesterFields } from '../dns-log.ts';
import type { Sender } from '../embedded.ts';
import type { ClientTransaction } from '../serve/client-transaction.ts';
import type { ReplayGuard, Signature } from '../update/replay-guard.ts';
import type { Updater } from '../update/updater.ts';
import { NEXT, type Stage } from './stage.ts';

/** An update on its way to a group's leader. The member that received it has verified its signature. Bytes are in base64. */
interface PassedUpdate {
  message: string;
  requester: Requester;
  signature?: { mac: string; expires: number };
}

/** RFC 2136. The reply leaves after the commit. */
export function applyUpdate({ store, log, group }: Context, updater: Updater, replays: ReplayGuard): Stage {
  const apply = (request: Message, requester: Requester, signature: Signature | undefined): Promise<number> => {
    const sender: Sender = { ...requester, author: { source: 'update', name: describeRequester(requester) } };
    const update = { zone: request.questions[0].name, prerequisites: request.answers, operations: request.authorities };
    const guarded = update.operations.length > 0 ? signature : undefined;
    return store.write(sender.author, (changeset) => {
      const earlier = guarded && replays.earlierRcode(guarded);
      if (earlier !== undefined) {
        const message = `An update of ${formatName(update.zone)} from ${sender.author.name} is a copy of an earlier one, and was not applied again`;
        log.info('update.repeated', message, requesterFields(sender));
        return earlier;
      }
      const { rcode } = updater.apply(changeset, update, sender);
      // A refused message is judged afresh, so that it goes through once the refusal's cause is fixed.
      if (guarded && rcode !== Rcode.REFUSED && rcode !== Rcode.NOTAUTH) replays.remember(changeset, guarded, rcode);
      return rcode;
    });
  };

  const askLeader = group.onLeader(
    'update',
    ({ message, requester, signature }: PassedUpdate) =>
      apply(
        decodeMessage(Buffer.from(message, 'base64')),
        requester,
        signature && { ...signature, mac: Buffer.from(signature.mac, 'base64') },
      ),
    { untilApplied: true },
  );

  const applyInGroup = async ({ bytes, request, requester, signature }: ClientTransaction): Promise<number> => {
    try {
      return await askLeader({
        message: bytes.toString('base64'),
        requester,
        signature: signature && { ...signature, mac: signature.mac.toString('base64') },
      });
    } catch (error) {
      if (!(error instanceof NotLeader || error instanceof Unconfirmed)) throw error;
      const zone = formatName(request.questions[0].name);
      const message = `Update of ${zone} from ${describeRequester(requester)} got SERVFAIL: ${error.message}`;
      log.warning('update.refused', message, { zone, source: requester.address, rcode: 'SERVFAIL' });
      return Rcode.SERVFAIL;
    }
  };

  const answer = async (transaction: ClientTransaction): Promise<void> => {
    const { request, requester, signature } = transaction;
    const [zone] = request.questions;
    if (zone.type !== RRType.SOA) return transaction.finishWith(Rcode.FORMERR);
    if (zone.class !== RRClass.IN) return transaction.finishWith(Rcode.NOTAUTH);
    transaction.finishWith(await (group.isMember ? applyInGroup(transaction) : apply(request, requester, signature)));
  };
  return (transaction) => (transaction.request.opcode === Opcode.UPDATE ? answer(transaction) : NEXT);
}
