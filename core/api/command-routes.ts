import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { UserError } from '../base/errors.ts';
import type { Caller } from '../command/runner.ts';
import type { Engine } from '../engine/engine.ts';

/** Who a request comes from. The transport that checked its credentials passes this in. */
export interface ApiEnv {
  Bindings: { caller: Omit<Caller, 'files'> };
}

/** Room for a 64 KB record in hex, or a long list. */
export const MAX_LINE_LENGTH = 1_000_000;

const input = z.union([z.string().max(MAX_LINE_LENGTH), z.array(z.string().max(MAX_LINE_LENGTH)).max(10_000)]);
/** By the path that the command uses, in base64. */
const files = z.record(z.string(), z.string()).default({});

const commandBody = z.object({ line: input, files });
const batchBody = z.object({ lines: z.array(input), files, dryRun: z.boolean().default(false) });

export type CommandBody = z.input<typeof commandBody>;
export type BatchBody = z.input<typeof batchBody>;

export function parseRequest<Value>(schema: z.ZodType<Value>, value: unknown): Value {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new UserError(`Bad request${path.length > 0 ? ` at ${path.join('.')}` : ''}: ${message}`);
}

async function readBody<Value>(context: Context, schema: z.ZodType<Value>): Promise<Value> {
  const text = await context.req.text();
  try {
    return parseRequest(schema, JSON.parse(text));
  } catch (error) {
    throw error instanceof SyntaxError ? new UserError('Bad request: the body is not JSON') : error;
  }
}

export function commandRoutes({ runner }: Engine): Hono<ApiEnv> {
  const callerOf = (context: Context<ApiEnv>, encoded: Record<string, string>): Caller => ({
    ...context.env.caller,
    files: Object.fromEntries(Object.entries(encoded).map(([path, content]) => [path, Buffer.from(content, 'base64')])),
  });
  return new Hono<ApiEnv>()
    .post('/command', async (context) => {
      const body = await readBody(context, commandBody);
      const answer = await runner.run(body.line, callerOf(context, body.files));
      return Response.json(answer, { status: answer.ok ? 200 : 422 });
    })
    .post('/batch', async (context) => {
      const body = await readBody(context, batchBody);
      const answer = await runner.batch(body.lines, callerOf(context, body.files), body.dryRun);
      return Response.json(answer, { status: answer.ok ? 200 : 422 });
    });
}
