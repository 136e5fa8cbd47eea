import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { UserError } from '../base/errors.ts';
import type { Caller } from '../command/runner.ts';
import type { Engine } from '../engine/engine.ts';
import { readJsonBody } from './json-body.ts';
import { LINE_TOO_LONG, MAX_BATCH_LINES, MAX_LINE_LENGTH, TOO_MANY_LINES } from '../command/line-limits.ts';

/** Who a request comes from. The transport that checked its credentials passes this in. */
export interface ApiEnv {
  Bindings: { caller: Omit<Caller, 'files'> };
}

const input = z
  .union([z.string(), z.array(z.string()).max(10_000)])
  .refine((line) => [line].flat().reduce((sum, word) => sum + word.length, 0) <= MAX_LINE_LENGTH, LINE_TOO_LONG);
/** By the path that the command uses, in base64. */
const files = z.record(z.string(), z.string()).default({});

const commandBody = z.object({ line: input, files });
const batchBody = z.object({
  lines: z.array(z.any()).max(MAX_BATCH_LINES, TOO_MANY_LINES).pipe(z.array(input)),
  files,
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

async function readBody<Body extends { files: Record<string, string> }>(
  context: Context<ApiEnv>,
  schema: z.ZodType<Body>,
): Promise<{ body: Body; caller: Caller }> {
  const { value, bytesOf } = await readJsonBody(context.req.raw);
  const body = parseRequest(schema, value);
  const decoded = Object.entries(body.files).map(([path, content]) => [path, bytesOf(content)] as const);
  return { body, caller: { ...context.env.caller, files: Object.fromEntries(decoded) } };
}

export function commandRoutes({ runner }: Engine): Hono<ApiEnv> {
  return new Hono<ApiEnv>()
    .post('/command', async (context) => {
      const { body, caller } = await readBody(context, commandBody);
      const answer = await runner.run(body.line, caller);
      return Response.json(answer, { status: answer.ok ? 200 : 422 });
    })
    .post('/batch', async (context) => {
      const { body, caller } = await readBody(context, batchBody);
      const answer = await runner.batch(body.lines, caller, body.dryRun);
      return Response.json(answer, { status: answer.ok ? 200 : 422 });
    });
}
