import { UserError } from '../../base/errors.ts';
import { listSome } from '../../base/text.ts';
import { whyNoKerberos } from '../../kerberos/library.ts';
import { readKeytab } from '../../wire/keytab.ts';
import { defineClass, type ObjectOf } from '../object-class.ts';
import { principalName } from '../principals.ts';
import { type ValueType, parsedBy, list, endpoint, reference } from '../value-types.ts';
import { time } from './key.ts';

const keys: ValueType<Buffer> = {
  schema: parsedBy((text) => {
    const bytes = Buffer.from(text, 'base64');
    readKeytab(bytes);
    return bytes;
  }),
  format: (bytes) => bytes.toString('base64'),
  description: { kind: 'secret', syntax: 'a keytab in base64' },
};

export const keytabClass = defineClass({
  name: 'keytab',
  title: 'keytab',
  help: 'The Kerberos keys of one account, for secure updates (GSS-TSIG) from or to Active Directory.',
  area: 'dns',
  attributes: {
    secret: {
      type: keys,
      required: true,
      label: 'Keys',
      help: 'The content of the keytab file, which create and rotate read with file=PATH.',
      cautions: () => [whyNoKerberos() ?? []].flat().map((obstacle) => `${obstacle}.`),
    },
    principal: {
      type: principalName,
      label: 'Sign as',
      help: 'The principal that signs updates to other servers. By default it is the first in the keytab.',
      basic: true,
      validate(principal: string, { secret }: Readonly<Record<string, unknown>>): void {
        const held = principalsIn(secret as Buffer);
        if (!held.includes(principal)) throw new UserError(`the keytab has keys only for ${listSome(held, 4)}`);
      },
    },
    kdc: {
      type: list(endpoint(88)),
      label: 'Domain controllers (KDCs)',
      help: 'Where tickets for other servers come from. By default, the system’s krb5.conf or its DNS says.',
      basic: true,
    },
    'previous-secret': {
      type: keys,
      label: 'Previous keys',
      help: 'The rotate command keeps the old keytab here. It is used until previous-secret-expires.',
    },
    'previous-secret-expires': { type: time, label: 'Overlap ends', help: 'When previous-secret stops working.' },
  },
});

export type Keytab = ObjectOf<typeof keytabClass>;

/** It may be named first, since the account behind it is made on another computer. */
export const keytabReference: ValueType<string> = {
  ...reference(keytabClass.name),
  references: (name) => [{ class: 'keytab', name, optional: true }],
};

export function principalsIn(keytab: Buffer): string[] {
  return [...new Set(readKeytab(keytab).map(({ principal }) => principal))];
}

/** The current keys, and then the previous ones while a rotation's overlap lasts. */
export function keysOfKeytab({ values }: Keytab, now: number): Buffer[] {
  const previous = now < (values['previous-secret-expires'] ?? 0) ? values['previous-secret'] : undefined;
  return previous ? [values.secret, previous] : [values.secret];
}
