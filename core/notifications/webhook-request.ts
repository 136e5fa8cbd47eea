import { createHmac } from 'node:crypto';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest, type RequestOptions } from 'node:https';
import { type Clock, SECOND, timeLimit } from '../base/clock.ts';
import { codeOf, messageOf } from '../base/errors.ts';
import { VERSION } from '../base/version.ts';
import { signingKeyOf, type Webhook } from '../config/classes/notifications.ts';
import { TrustStore } from '../net/trust-store.ts';
import type { Notice } from './notices.ts';

export const WEBHOOK_TIMEOUT_MS = 10 * SECOND;

export interface DeliveryFailure {
  cause: string;
  /** The receiver has understood the request and refused it, so another try would fare no better. */
  isFinal: boolean;
}

const trust = new TrustStore();

/** Posts a notice as the Standard Webhooks specification has it. Resolves with undefined if the receiver took it. */
export async function postNotice(
  { values }: Webhook,
  notice: Notice,
  clock: Clock,
  stopping: AbortSignal,
): Promise<DeliveryFailure | undefined> {
  const { id, event, time, text, data } = notice;
  // Chat services show the member "text" of whatever is posted to them.
  const body = JSON.stringify({ type: event, timestamp: time, text, data });
  const timestamp = Math.floor(clock.now() / SECOND);
  const signature = createHmac('sha256', signingKeyOf(values.secret))
    .update(`${id}.${timestamp}.${body}`)
    .digest('base64');
  const headers = {
    'content-type': 'application/json',
    'user-agent': `Nameplate/${VERSION}`,
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
  using limit = timeLimit(clock, WEBHOOK_TIMEOUT_MS);
  const options = { method: 'POST', headers, agent: false, signal: AbortSignal.any([limit.signal, stopping]) };
  try {
    const status = await new Promise<number>((resolve, reject) => {
      const sending = values.url.startsWith('https:')
        ? httpsRequest(values.url, { ...options, secureContext: trust.contextFor([]) } as RequestOptions)
        : httpRequest(values.url, options);
      sending.on('error', reject).end(body);
      sending.on('response', (response) => {
        resolve(response.statusCode!);
        response.destroy();
      });
    });
    if (status >= 200 && status < 300) return undefined;
    const cause = `it answered with status ${status}${status >= 300 && status < 400 ? ', and redirects are not followed' : ''}`;
    return { cause, isFinal: [400, 410, 413, 415, 422].includes(status) };
  } catch (error) {
    return {
      cause: messageOf(limit.signal.aborted ? limit.signal.reason : error) || String(codeOf(error)),
      isFinal: false,
    };
  }
}
