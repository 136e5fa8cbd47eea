import { createHash } from 'node:crypto';
import { encodeMessage } from '../../core/wire/dns/message-encoder.ts';
import { createQuery } from '../../core/wire/dns/message.ts';
import { type Tkey, tkeyRecord } from '../../core/wire/dns/tkey.ts';
import { RRType } from '../../core/wire/dns/types.ts';

/** A keytab with an AES key for each principal. No KDC knows the keys. */
export function madeUpKeytab(principals: string[], kvno = 1): Buffer {
  const counted = (bytes: Buffer) => Buffer.concat([Buffer.of(bytes.length >> 8, bytes.length & 255), bytes]);
  const entries = principals.map((principal) => {
    const [name, realm] = principal.split('@');
    const parts = name.split('/');
    const key = createHash('sha256').update(`${principal} ${kvno}`).digest();
    const texts = [realm, ...parts].map((text) => counted(Buffer.from(text)));
    const entry = Buffer.concat([
      Buffer.of(0, parts.length),
      ...texts,
      Buffer.of(0, 0, 0, 1, 0, 0, 0, 0, kvno, 0, 18),
      counted(key),
    ]);
    return Buffer.concat([Buffer.of(0, 0), counted(entry)]);
  });
  return Buffer.concat([Buffer.of(5, 2), ...entries]);
}

/** SPNEGO that offers Kerberos and brings no ticket yet, which leaves a handshake unfinished. */
export const OPENING_TOKEN = Buffer.from('601b06062b0601050502a011300fa00d300b06092a864886f712010202', 'hex');

export function tkeyQuery(name: string, token: Buffer, changes: Partial<Tkey> = {}): Buffer {
  const tkey = { name, algorithm: 'gss-tsig.', inception: 0, expiration: 0, mode: 3, error: 0, token, ...changes };
  return encodeMessage({ ...createQuery(name, RRType.TKEY), additionals: [tkeyRecord(tkey)] });
}
