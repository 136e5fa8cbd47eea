import { createHash } from 'node:crypto';
import { z } from 'zod';
import { UserError } from '../base/errors.ts';
import { isAddress } from '../base/ip.ts';

const PREFIX = 'npha_';
const LONGEST_TOKEN = 1000;

const schema = z.object({
  /** The member that takes it, with the SHA-256 fingerprint of its certificate. */
  endpoint: z.object({ address: z.string().refine(isAddress), port: z.int().min(1).max(65_535) }),
  fingerprint: z.string(),
  secret: z.string(),
  /** The new member has to run an etcd of its own. */
  needsEtcd: z.boolean(),
});

export type Invitation = z.output<typeof schema>;

export function formatInvitation(invitation: Invitation): string {
  return PREFIX + Buffer.from(JSON.stringify(invitation)).toString('base64url');
}

/** The text is never echoed, since it is a secret. */
export function parseInvitation(token: string): Invitation {
  try {
    if (!token.startsWith(PREFIX) || token.length > LONGEST_TOKEN) throw new Error();
    return schema.parse(JSON.parse(Buffer.from(token.slice(PREFIX.length), 'base64url').toString()));
  } catch {
    throw new UserError(
      `That is not a whole token. Run "ha invite" on a member, and copy all of it from ${PREFIX} on.`,
    );
  }
}

export function hashOfSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}
