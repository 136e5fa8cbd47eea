import { z } from 'zod';
import { MINUTE, SECOND, systemClock } from '../base/clock.ts';
import { UserError } from '../base/errors.ts';
import { type PinnedTarget, pinnedPost, pinnedRequest } from '../net/pinned-post.ts';
import { throwIfRefused } from './backup-reply.ts';

/** An audit or a large import takes minutes. */
const LIMITS = { clock: systemClock, replyTimeoutMs: 30 * MINUTE, mostBytes: 256 * 2 ** 20 };
const PROGRESS_LIMITS = { clock: systemClock, replyTimeoutMs: 5 * SECOND, mostBytes: 1000 };
/** A backup may take any time, so long as it keeps coming. */
const BACKUP_STALL_MS = 2 * MINUTE;

const success = z.object({
  ok: z.literal(true),
  result: z.unknown().optional(),
  text: z.string(),
  warnings: z.array(z.string()),
  file: z
    .object({
      path: z.string(),
      content: z.string(),
      encoding: z.literal('base64').optional(),
      secret: z.boolean().optional(),
    })
    .optional(),
  download: z.object({ path: z.string(), url: z.literal('/api/backup') }).optional(),
});
const failure = z.object({
  ok: z.literal(false),
  error: z.string(),
  needsFile: z.string().optional(),
  neededAt: z.string().optional(),
  applied: z.literal(true).optional(),
  line: z.number().optional(),
});
const REPLIES = {
  '/api/command': z.union([success, failure]),
  '/api/batch': z.union([z.object({ ok: z.literal(true), answers: z.array(success) }), failure]),
};

/** Reaches an engine on another computer, through its remote access. Its answers are checked before they are used. */
export class RemoteClient {
  readonly isRemote = true;
  readonly #target: PinnedTarget;

  constructor(target: PinnedTarget) {
    this.#target = target;
  }

  async post<Reply>(path: keyof typeof REPLIES, command: object, files = new Map<string, Buffer>()): Promise<Reply> {
    const encoded = Array.from(files, ([file, content]) => [file, content.toString('base64')] as const);
    const body = { ...command, files: Object.fromEntries(encoded) };
    const reply = REPLIES[path].safeParse((await pinnedPost(this.#target, path, body, LIMITS)).body);
    if (!reply.success) throw new UserError('The other end does not answer as a Nameplate does');
    return reply.data as Reply;
  }

  async progress(token: string): Promise<string | null> {
    const { body } = await pinnedPost(this.#target, `/api/progress?token=${token}`, undefined, PROGRESS_LIMITS);
    return z.object({ progress: z.string() }).safeParse(body).data?.progress ?? null;
  }

  async *backup(): AsyncGenerator<Buffer> {
    using exchange = await pinnedRequest(this.#target, { method: 'GET', path: '/api/backup' }, LIMITS);
    try {
      await throwIfRefused(exchange.response);
      for await (const chunk of exchange.response as AsyncIterable<Buffer>) {
        exchange.allow(BACKUP_STALL_MS);
        yield chunk;
      }
    } catch (error) {
      throw error instanceof UserError
        ? error
        : new UserError(`${exchange.explain(error).message} The backup was not saved.`);
    }
  }

  close(): void {
    // Each request has a connection of its own.
  }
}
