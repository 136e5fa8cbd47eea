import { tsigKeysOf } from '../../access/keyring.ts';
import { SECOND } from '../../base/clock.ts';
import type { Context } from '../../service/context.ts';
import type { Message } from '../../wire/dns/message.ts';
import { formatName, canonicalName, type Name } from '../../wire/dns/names.ts';
import { verifyRequest } from '../../wire/dns/tsig.ts';
import { GSS_ALGORITHMS, type SigningKey } from '../../wire/dns/tsig/keys.ts';
import { Opcode, Rcode } from '../../wire/dns/types.ts';
import { Acceptor } from '../kerberos/acceptor.ts';
import { NEXT, type Stage } from './stage.ts';

/** The widest `time-skew` of any key. */
const LONGEST_SKEW_SECONDS = 3600;

const SIGNATURE_REMEDIES = {
  BADKEY:
    'Create or import a key with the sender’s name, algorithm and secret, or give the sender one of this server’s keys.',
  BADSIG: 'Give the sender this key’s present secret, which "key NAME export" shows.',
  BADTIME: 'Set the clock right on whichever side is wrong.',
  BADTRUNC: 'Have the sender send the whole signature.',
  FORMERR: 'Check the algorithm that the sender signs with.',
};

const NEGOTIATE_AGAIN =
  'A Kerberos context lasts an hour at most, and only on the server that made it. The sender should negotiate another.';

/** RFC 8945 section 5.2. A good signature gives the requester its key. */
export function verifySignature({ config, clock, log, metrics }: Context, acceptor: Acceptor): Stage {
  const badSignatures = metrics.counter('dns_bad_signatures_total', 'Messages whose TSIG did not verify');
  return (transaction) => {
    const { request, requester } = transaction;
    if (!request.tsig) return NEXT;
    const now = clock.now();
    const isKerberos = GSS_ALGORITHMS.includes(canonicalName(request.tsig.algorithm));
    const keysNamed = (name: Name): SigningKey[] =>
      isKerberos ? acceptor.keysNamed(name) : tsigKeysOf(config, name, now);
    const verdict = verifyRequest(transaction.bytes, request, keysNamed, now);
    transaction.signer = verdict.signer;
    if (verdict.ok) {
      const expires = verdict.signedAt + (Math.min(request.tsig.fudge, LONGEST_SKEW_SECONDS) + 1) * SECOND;
      transaction.signature = { mac: verdict.mac, expires };
      if (verdict.key.algorithm === 'gss-tsig') requester.principal = verdict.key.principal;
      else requester.key = verdict.key.name;
      return NEXT;
    }
    badSignatures.add();
    const { error, reason } = verdict;
    const [key, remedy] = [
      formatName(verdict.keyName),
      isKerberos && error !== 'BADTIME' ? NEGOTIATE_AGAIN : SIGNATURE_REMEDIES[error],
    ];
    const message = `${kindOf(request)} from ${requester.address} with key ${key} got ${error}: ${reason}. ${remedy}`;
    log.warning('tsig.refused', message, { source: requester.address, key, error, rule: reason, remedy });
    return transaction.finishWith(error === 'FORMERR' ? Rcode.FORMERR : Rcode.NOTAUTH);
  };
}

function kindOf({ opcode, questions }: Message): string {
  const name = questions.length > 0 ? ` of ${formatName(questions[0].name)}` : '';
  return `${opcode === Opcode.UPDATE ? 'Update' : 'Query'}${name}`;
}
