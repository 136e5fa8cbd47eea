import { UserError } from '../../base/errors.ts';
import { defineClass, type ObjectOf } from '../object-class.ts';
import { choice, list, parsedBy, textual, type ValueType } from '../value-types.ts';

export const NOTICE_EVENTS = [
  'new-device',
  'pool-nearly-full',
  'updates-failing',
  'member-lost',
  'other-dhcp-server',
] as const;
export type NoticeEvent = (typeof NOTICE_EVENTS)[number];

const events = list(choice(NOTICE_EVENTS));

const MOST_WEBHOOKS = 16;
const LONGEST_URL = 2000;
const SECRET_BYTES = { least: 16, most: 256 };

/** Marks a secret in base64, as in the Standard Webhooks specification. */
export const SECRET_PREFIX = 'whsec_';

export function signingKeyOf(secret: string): Buffer {
  return secret.startsWith(SECRET_PREFIX)
    ? Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64')
    : Buffer.from(secret);
}

/** The text is not echoed, since a URL often holds a token. */
function parseUrl(written: string): string {
  const url = URL.parse(written);
  if (!url || !['http:', 'https:'].includes(url.protocol))
    throw new UserError('write a URL that starts with https:// or http://');
  if (url.username || url.password) throw new UserError('a URL may not hold a user name or a password');
  if (url.href.length > LONGEST_URL) throw new UserError(`write at most ${LONGEST_URL} characters`);
  return url.href;
}

const secret: ValueType<string> = {
  schema: parsedBy((written) => {
    const { length } = signingKeyOf(written);
    if (length < SECRET_BYTES.least || length > SECRET_BYTES.most || !/^[!-~]+$/.test(written))
      throw new UserError(
        `a secret has ${SECRET_BYTES.least} to ${SECRET_BYTES.most} bytes, as ASCII with no spaces or as ${SECRET_PREFIX} and base64`,
      );
    return written;
  }),
  format: String,
  description: { kind: 'secret', syntax: 'a secret' },
};

export const notificationsClass = defineClass({
  name: 'notifications',
  title: 'notifications',
  help: 'What the desktop app, or an open page in a browser, tells you about. Each event is off until you choose it.',
  area: 'server',
  singleton: true,
  attributes: {
    desktop: {
      type: events,
      label: 'Notify on the desktop',
      help: 'The events that show a desktop notification.',
      basic: true,
    },
  },
});

export const webhookClass = defineClass({
  name: 'webhook',
  title: 'webhook',
  help: 'A URL to which Nameplate posts the events that you choose, as signed JSON.',
  area: 'server',
  positional: ['url'],
  attributes: {
    url: {
      type: textual('an http or https URL', parseUrl, String),
      required: true,
      label: 'URL',
      help: 'Where the events are posted.',
      basic: true,
    },
    events: { type: events, label: 'Events', help: 'The events to send. With none, nothing is sent.', basic: true },
    secret: {
      type: secret,
      label: 'Secret',
      required: true,
      help: 'Signs each request. If you give none, Nameplate makes one.',
    },
  },
  caution: ({ name, values }) =>
    values.events?.length ? undefined : `The webhook ${name} sends nothing until you choose its events.`,
  validate({ name }, config): void {
    if (!config.get(webhookClass, name) && config.all(webhookClass).length >= MOST_WEBHOOKS)
      throw new UserError(`There may be at most ${MOST_WEBHOOKS} webhooks`);
  },
});

export type Webhook = ObjectOf<typeof webhookClass>;
