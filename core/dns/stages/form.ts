import type { Context } from '../../service/context.ts';
import { replyTo } from '../../wire/dns/message.ts';
import { Opcode, RRClass, RRType, Rcode, isMetaType } from '../../wire/dns/types.ts';
import { NEXT, type Stage } from './stage.ts';

/** Passes on only a well-formed QUERY or UPDATE with one question. */
export function checkForm({ log }: Context): Stage {
  return (transaction) => {
    const { request, requester, flaw } = transaction;
    if (request.edns && request.edns.version !== 0) return transaction.finishWith(Rcode.BADVERS);
    if (request.opcode === Opcode.NOTIFY && flaw === undefined) return transaction.finishWith(Rcode.NOTAUTH);
    if (request.opcode !== Opcode.QUERY && request.opcode !== Opcode.UPDATE)
      return transaction.finishWith(Rcode.NOTIMP);
    if (flaw !== undefined) {
      const message = `Update from ${requester.address} got FORMERR: ${flaw}`;
      if (request.opcode === Opcode.UPDATE)
        log.warning('update.refused', message, { source: requester.address, rcode: 'FORMERR' });
      return transaction.finishWith(Rcode.FORMERR);
    }
    if (request.questions.length === 1) return NEXT;
    return transaction.finish({ ...replyTo(request, Rcode.FORMERR), questions: [] });
  };
}

/** Turns away the classes and types of question that this server does not answer. */
export const checkQuestion: Stage = (transaction) => {
  const [{ type, class: questionClass }] = transaction.request.questions;
  if (questionClass !== RRClass.IN && questionClass !== RRClass.ANY) return transaction.finishWith(Rcode.REFUSED);
  if (type === RRType.OPT || type === RRType.TSIG) return transaction.finishWith(Rcode.FORMERR);
  const isAnswered = !isMetaType(type) || type === RRType.ANY || isTransfer(type);
  return isAnswered ? NEXT : transaction.finishWith(Rcode.NOTIMP);
};

export function isTransfer(type: number): boolean {
  return type === RRType.AXFR || type === RRType.IXFR;
}
