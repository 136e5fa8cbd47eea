import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { UserError } from '../base/errors.ts';
import type { Answer, BatchAnswer, Caller } from '../command/runner.ts';
import type { Engine } from '../engine/engine.ts';
import { BodyAllowance } from './body-allowance.ts';
import { readJsonBody } from './json-body.ts';
import { LINE_TOO_LONG, MAX_BATCH_LINES, MAX_LINE_LENGTH, TOO_MANY_LINES } from '../command/line-limits.ts';
import { RunningCommands, progressToken } from './progress.ts';

/** Who a request comes from. The transport that checked its credentials passes this in. */
export interface ApiEnv {
  Bindings: { caller: Omit<Caller, 'files'> };
}

const input = z
  .union([z.string(), z.array(z.string()).max(10_000)])
  .refine((line) => [line].flat().reduce((sum, word) => sum + word.length, 0) <= MAX_LINE_LENGTH, LINE_TOO_LONG);
/** By the path that the command uses, in base64. */
const files = z.record(z.string(), z.string()).default({});

/** Asks for a backup as a `download`, in place of a `file`. */
const stream = z.boolean().default(false);

const progress = progressToken.optional();

const commandBody = z.object({ line: input, files, stream, progress });
const batchBody = z.object({
  lines: z.array(z.any()).max(MAX_BATCH_LINES, TOO_MANY_LINES).pipe(z.array(input)),
  files,
  stream,
  progress,
  dryRun: z.boolean().default(false),
});

export type CommandBody = z.input<typeof commandBody>;
export type BatchBody = z.input<typeof batchBody>;

export function parseRequest<Value>(schema: z.ZodType<Value>, value: unknown): Value {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new UserError(`Bad request${path.length > 0 ? ` at ${path.join('.')}` : ''}: ${message}`);
}

export function commandRoutes({ runner, clock }: Engine): Hono<ApiEnv> {
  const allowance = new BodyAllowance();
  const running = new RunningCommands();

  async function respond<Body extends { files: Record<string, string>; stream: boolean; progress?: string }>(
    context: Context<ApiEnv>,
    schema: z.ZodType<Body>,
    run: (body: Body, caller: Caller) => Promise<Answer | BatchAnswer>,
  ): Promise<Response> {
    // The lines and the decoded files are held until the command ends, even if the client has gone.
    using share = allowance.share();
    const { value, bytesOf } = await readJsonBody(context.req.raw, share, clock);
    const body = parseRequest(schema, value);
    const decoded = Object.entries(body.files).map(([path, content]) => [path, bytesOf(content)] as const);
    using command = running.add(body.progress);
    const answer = await run(body, {
      ...context.env.caller,
      files: Object.fromEntries(decoded),
      streams: body.stream,
      showProgress: command.showProgress,
    });
    return Response.json(answer, { status: answer.ok ? 200 : 422 });
  }

  return new Hono<ApiEnv>()
    .post('/command', (context) => respond(context, commandBody, ({ line }, caller) => runner.run(line, caller)))
    .get('/progress', ({ req }) => Response.json(running.progressOf(parseRequest(progressToken, req.query('token')))))
    .post('/batch', (context) =>
      respond(context, batchBody, ({ lines, dryRun }, caller) => runner.batch(lines, caller, dryRun)),
    );
}
