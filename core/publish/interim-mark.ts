import { createHash } from 'node:crypto';
import type { ClientIdentity } from './claim.ts';
import type { Mark } from './marks.ts';

// ISC dhcpd's "interim" update style marks a name with a TXT record: the kind of identifier, then its MD5 in hex.

export function isInterimMark(text: string): boolean {
  return /^(00|02|31)[\da-f]{32}$/.test(text);
}

export function interimMark({ identifierType, identifier, clientId }: ClientIdentity): Mark {
  const kind = clientId === undefined ? '02' : identifierType === 0 ? '00' : '31';
  return `TXT ${kind}${createHash('md5')
    .update(clientId ?? identifier, 'hex')
    .digest('hex')}`;
}
