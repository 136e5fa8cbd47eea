import { randomBytes } from 'node:crypto';
import { UserError } from '../base/errors.ts';
import { table } from '../base/text.ts';
import { type Command, done } from '../command/command.ts';
import { commandsByVerb } from '../command/object-commands.ts';
import { SECRET_PREFIX, webhookClass } from '../config/classes/notifications.ts';
import type { Context } from '../service/context.ts';
import type { Deliveries } from './deliveries.ts';
import { stamped } from './notices.ts';
import { postNotice } from './webhook-request.ts';

const NEW_SECRET_BYTES = 32;

export function webhookCommands({ config, clock }: Context, deliveries: Deliveries, stopping: AbortSignal): Command[] {
  const { create } = commandsByVerb(config, webhookClass);
  return [
    {
      ...create,
      write(call, changeset) {
        const secret = call.options.secret || SECRET_PREFIX + randomBytes(NEW_SECRET_BYTES).toString('base64');
        return create.write({ ...call, options: { ...call.options, secret } }, changeset);
      },
    },
    {
      usage: 'webhook NAME secret',
      help: 'Shows the secret, which the receiver needs in order to check signatures.',
      area: 'server',
      revealsSecrets: true,
      read(call) {
        const { secret } = config.require(webhookClass, call.name).values;
        return done(secret, secret);
      },
    },
    {
      usage: 'webhook NAME status',
      help: 'Shows how many notifications wait for the webhook, and why its last try failed.',
      area: 'server',
      read(call) {
        const status = deliveries.statusOf(config.require(webhookClass, call.name).name);
        const rows = [
          ['Waiting', String(status.waiting)],
          ['Last delivered', status.lastDelivered ?? 'Nothing since the start'],
          ['Problem', status.problem ?? 'None'],
        ];
        return done(table(rows), status);
      },
    },
    {
      usage: 'webhook NAME test',
      help: 'Posts one test event, and says what the receiver answered.',
      area: 'server',
      read(call) {
        const webhook = config.require(webhookClass, call.name);
        return async () => {
          const notice = stamped(
            { event: 'test', title: 'Test', text: 'This is a test from Nameplate.', data: {} },
            clock.now(),
          );
          const failure = await postNotice(webhook, notice, clock, stopping);
          if (failure) throw new UserError(`The webhook ${webhook.name} did not take the test: ${failure.cause}`);
          return done(`The webhook ${webhook.name} took the test`);
        };
      },
    },
  ];
}
