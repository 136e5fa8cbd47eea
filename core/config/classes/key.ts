import { formatTime } from '../../base/clock.ts';
import { UserError, quote } from '../../base/errors.ts';
import { parseSecret } from '../../wire/dns/key-file.ts';
import { TSIG_ALGORITHMS, type TsigAlgorithm, parseAlgorithm } from '../../wire/dns/tsig.ts';
import { type ObjectOf, defineClass } from '../object-class.ts';
import { type ValueType, choice, duration, flag, integer, parsedBy, plainDomainName, textual } from '../value-types.ts';

const secret: ValueType<Buffer> = {
  schema: parsedBy(parseSecret),
  format: (bytes) => bytes.toString('base64'),
  description: { kind: 'secret', syntax: 'base64' },
};

const algorithm: ValueType<TsigAlgorithm> = { ...choice(TSIG_ALGORITHMS), schema: parsedBy(parseAlgorithm) };

/** A date, or a date and time. With no offset it is UTC. */
export function parseTime(text: string): number {
  const match = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/i.exec(text);
  const time = match ? Date.parse(match[1] && !match[2] ? `${text}Z` : text) : NaN;
  // Date.parse takes the 31st of February for a day in March.
  if (Number.isNaN(time) || !formatTime(Date.parse(text.slice(0, 10))).startsWith(text.slice(0, 10)))
    throw new UserError(`${quote(text)} is not a date; write 2030-01-31 or 2030-01-31T18:00Z`);
  return time;
}

export const time = textual('a date and time', parseTime, formatTime);

export const keyClass = defineClass({
  name: 'key',
  title: 'key',
  help: 'A shared secret that signs DNS messages (TSIG).',
  area: 'dns',
  naming: plainDomainName,
  attributes: {
    secret: { type: secret, required: true, label: 'Secret', help: 'The shared secret.', basic: true },
    algorithm: {
      type: algorithm,
      defaultValue: 'hmac-sha256',
      label: 'Algorithm',
      help: 'The signature algorithm.',
      basic: true,
    },
    'time-skew': {
      type: duration('1s', '1h'),
      defaultValue: '5m',
      label: 'Allowed clock difference',
      help: 'How far the time in a signed message may be from this computer’s.',
    },
    id: { type: integer(0, 2 ** 32 - 1), label: 'Key ID', help: 'A number that identifies the key to other systems.' },
    'security-type': {
      type: choice(['tsig']),
      defaultValue: 'tsig',
      label: 'Security type',
      help: 'What the key is for.',
    },
    'never-ages': {
      type: flag,
      defaultValue: 'false',
      label: 'Never scavenge its records',
      help: 'Records written with this key are never scavenged. Use it for another DHCP server.',
    },
    'secret-changed': {
      type: time,
      label: 'Secret last changed',
      help: 'Nameplate sets this whenever the secret changes, and warns when the secret is over two months old.',
    },
    'previous-secret': {
      type: secret,
      label: 'Previous secret',
      help: 'The rotate command keeps the old secret here. It is accepted until previous-secret-expires.',
    },
    'previous-algorithm': { type: algorithm, label: 'Previous algorithm', help: 'The algorithm of previous-secret.' },
    'previous-secret-expires': { type: time, label: 'Overlap ends', help: 'When previous-secret stops working.' },
  },
  validate({ name, values }, config) {
    if (values.id === undefined) return;
    const holder = config.all(keyClass).find((other) => other.name !== name && other.values.id === values.id);
    if (holder) throw new UserError(`The key ${holder.name} already has the id ${values.id}`, 'id');
  },
});

export type Key = ObjectOf<typeof keyClass>;
