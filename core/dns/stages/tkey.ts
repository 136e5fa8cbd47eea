import { TurnLimiter } from '../../base/pacing.ts';
import { replyTo } from '../../wire/dns/message.ts';
import { type KerberosFault, KerberosError } from '../../kerberos/faults.ts';
import type { Context } from '../../service/context.ts';
import { canonicalName } from '../../wire/dns/names.ts';
import { type Tkey, tkeyRecord, TkeyError, findTkey, TkeyMode } from '../../wire/dns/tkey.ts';
import { GSS_ALGORITHMS } from '../../wire/dns/tsig/keys.ts';
import { toSeconds } from '../../wire/dns/tsig/mac.ts';
import { tkeyReplySigner } from '../../wire/dns/tsig/server.ts';
import { Rcode, RRType } from '../../wire/dns/types.ts';
import { Acceptor } from '../kerberos/acceptor.ts';
import { ClientTransaction } from '../serve/client-transaction.ts';
import { type Stage, NEXT } from './stage.ts';

/** A handshake takes about a millisecond of the engine's thread, so they go one to a turn, and give way to leases. */
const MOST_WAITING = 512;

/** The cause and the remedy, as the server sees each fault. */
function explainFault(fault: KerberosFault, keytab: string): [cause: string, remedy: string] {
  switch (fault) {
    case 'wrong-clock':
      return [
        'its clock and this computer’s differ too much',
        'Set the clock right on whichever side is wrong, best with NTP.',
      ];
    case 'ticket-expired':
      return [
        'its ticket has expired',
        'Have the sender get a new ticket. If that is refused too, check this computer’s clock.',
      ];
    case 'stale-keytab':
      return [
        `the keytab ${keytab} does not have the key that its ticket was made for`,
        `Export the account’s keytab again, and run "keytab ${keytab} rotate file=PATH".`,
      ];
    case 'wrong-service':
      return [
        `its ticket is for a service that is not in the keytab ${keytab}`,
        `The keytab needs DNS/ and the primary name of the zone’s SOA record. "keytab ${keytab} entries" shows what it has.`,
      ];
    case 'no-kerberos':
      return ['Kerberos cannot be used here', 'Until that is mended, only keys and addresses can be trusted.'];
    default:
      return [
        'its token is not a Kerberos ticket that can be read',
        'Check that the sender uses Kerberos, and not NTLM, and that its account is not in too many groups.',
      ];
  }
}

/** RFC 2930 and RFC 3645 section 4.1. */
export function negotiateKey({ clock, log, metrics }: Context, acceptor: Acceptor): Stage {
  const completed = metrics.counter('dns_gss_handshakes_total', 'Kerberos handshakes completed');
  const failed = metrics.counter('dns_gss_failures_total', 'Kerberos handshakes that failed');
  const turns = new TurnLimiter(1);
  let waiting = 0;

  const finish = (transaction: ClientTransaction, tkey: Tkey, changes: Partial<Tkey>): void => {
    const answers = [tkeyRecord({ ...tkey, error: TkeyError.NONE, token: Buffer.alloc(0), ...changes })];
    transaction.finish({ ...replyTo(transaction.request, Rcode.NOERROR), answers });
  };

  const negotiate = async (transaction: ClientTransaction, tkey: Tkey, keytab: string): Promise<void> => {
    waiting++;
    await turns.wait();
    waiting--;
    const [name, source] = [canonicalName(tkey.name), transaction.requester.address];
    if (acceptor.keysNamed(name).length > 0) return finish(transaction, tkey, { error: TkeyError.BADNAME });
    try {
      const { token, expires, key } = acceptor.accept(name, tkey.token);
      if (key) completed.add();
      if (key) transaction.signer = tkeyReplySigner(key, tkey, transaction.request.id);
      finish(transaction, tkey, { token, inception: toSeconds(clock.now()), expiration: toSeconds(expires) });
    } catch (error) {
      if (!(error instanceof KerberosError)) throw error;
      failed.add();
      const [cause, remedy] = explainFault(error.fault, keytab);
      const message = `The Kerberos handshake of ${source} failed: ${cause} (${error.message}). ${remedy}`;
      log.warning('tkey.refused', message, { source, cause: error.fault, rule: cause, remedy });
      finish(transaction, tkey, { error: TkeyError.BADKEY });
    }
  };

  return (transaction) => {
    const { request } = transaction;
    if (request.questions[0].type !== RRType.TKEY) return NEXT;
    const { keytab } = acceptor;
    // REFUSED tells a Windows client that there is no GSS-TSIG to negotiate.
    if (!keytab) return transaction.finishWith(Rcode.REFUSED);
    const tkey = findTkey(request);
    if (!tkey) return transaction.finishWith(Rcode.FORMERR);
    if (!GSS_ALGORITHMS.includes(canonicalName(tkey.algorithm)))
      return finish(transaction, tkey, { error: TkeyError.BADALG });
    if (tkey.mode === TkeyMode.DELETE) {
      const name = canonicalName(tkey.name);
      const isOwner = acceptor.keysNamed(name).some(({ principal }) => principal === transaction.requester.principal);
      finish(transaction, tkey, isOwner ? {} : { error: TkeyError.BADNAME });
      return isOwner ? acceptor.forget(name) : undefined;
    }
    if (tkey.mode !== TkeyMode.GSS) return finish(transaction, tkey, { error: TkeyError.BADMODE });
    // A reply that UDP had to cut short could not be asked for again, since a token is good only once.
    if (!transaction.tcp) return transaction.finish({ ...replyTo(request, Rcode.NOERROR), tc: true });
    return waiting < MOST_WAITING ? negotiate(transaction, tkey, keytab.name) : transaction.finishWith(Rcode.SERVFAIL);
  };
}
