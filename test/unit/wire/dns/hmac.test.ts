import { createHmac, randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { PAD_ROOM, hmacOf } from '../../../../core/wire/dns/tsig/hmac.ts';
import { TSIG_ALGORITHMS } from '../../../../core/wire/dns/tsig/keys.ts';

test.for([1, 16, 63, 64, 65, 127, 128, 129, 512])("with a secret of %i bytes, every HMAC is OpenSSL's", (length) => {
  const secret = randomBytes(length);
  for (const message of [0, 55, 64, 1000].map((size) => randomBytes(size))) {
    for (const algorithm of TSIG_ALGORITHMS) {
      const bytes = Buffer.concat([randomBytes(PAD_ROOM), message, randomBytes(9)]);
      expect(hmacOf({ name: 'key.', algorithm, secret, fudge: 300 }, bytes, PAD_ROOM + message.length)).toEqual(
        createHmac(algorithm.replace('hmac-', ''), secret).update(message).digest(),
      );
    }
  }
});
