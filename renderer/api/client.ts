import type {
  Answer,
  BatchAnswer,
  BatchBody,
  CommandBody,
  Failure,
  ProgressReply,
  Success,
} from '../../core/api/contract.ts';
import { withoutRootDots } from '../../core/base/prose.ts';
import { authorization } from './token.ts';

export type { Failure, Success };

/** A command that is already split into words, so that nothing a user typed is read as syntax. */
export type Words = string[];
/** In base64, by the path that the command uses. */
export type Files = Record<string, string>;
export type Query = Record<string, string | number | boolean | undefined>;

/** The status of a request that got no reply. */
export const UNREACHABLE = 0;

export class ApiError extends Error {
  readonly status: number;
  readonly failure: Failure;

  constructor(status: number, failure: Failure) {
    super(failure.error);
    this.status = status;
    this.failure = failure;
  }
}

export function failureOf(error: unknown): Failure {
  if (error instanceof ApiError) return error.failure;
  return { ok: false, error: error instanceof Error ? error.message : String(error) };
}

async function send(path: string, init: RequestInit): Promise<Response> {
  const headers = { ...authorization(), 'content-type': 'application/json' };
  const response = await fetch(`/api/${path}`, { ...init, headers }).catch(unreachable);
  if (!response.ok) throw new ApiError(response.status, await readBody<Failure>(response));
  return response;
}

function unreachable(): never {
  throw new ApiError(UNREACHABLE, { ok: false, error: 'Nameplate’s engine is not answering.' });
}

async function request<Body>(path: string, init: RequestInit): Promise<Body> {
  return readBody(await send(path, init));
}

/** The members of the engine's answers that hold sentences, or lists of them. */
const PROSE = new Set([
  'error',
  'brief',
  'problem',
  'cause',
  'remedy',
  'message',
  'why',
  'reason',
  'reasons',
  'warnings',
  'notes',
  'source',
]);

function tidy(value: unknown): unknown {
  if (typeof value === 'string') return value.includes(' ') ? withoutRootDots(value) : value;
  return Array.isArray(value) ? value.map(tidy) : value;
}

function readBody<Body>(response: Response): Promise<Body> {
  return response
    .text()
    .then((text) => JSON.parse(text, (key, value: unknown) => (PROSE.has(key) ? tidy(value) : value)) as Body)
    .catch(unreachable);
}

function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return search.size > 0 ? `${path}?${search}` : path;
}

/** Reads a view: `get('records', { zone })`. Empty parameters are left out. Throws ApiError. */
export function get<Body>(path: string, query: Query = {}): Promise<Body> {
  return request(withQuery(path, query), {});
}

/** `onBytes` hears how many have come so far. */
export async function getFile(path: string, query: Query, onBytes?: (bytes: number) => void): Promise<Blob> {
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      onBytes?.((bytes += chunk.length));
      controller.enqueue(chunk);
    },
  });
  const { body } = await send(withQuery(path, query), {});
  return new Response(body!.pipeThrough(counter)).blob().catch(unreachable);
}

/** The `name=value` words for the values that are not empty. */
export function optionWords(options: Query): Words {
  return Object.entries(options).flatMap(([name, value]) =>
    value === undefined || value === '' ? [] : `${name}=${value}`,
  );
}

function post<Body>(path: string, body: CommandBody | BatchBody): Promise<Body> {
  return request(path, { method: 'POST', body: JSON.stringify(body) });
}

export type ShowProgress = (progress: string) => void;

/** Runs one command and gives its whole answer, good or bad. It never throws. */
export function command(line: Words | string, files?: Files, show?: ShowProgress): Promise<Answer> {
  return watching(show, (progress) => post<Success>('command', { line, files, progress }));
}

/** Runs all of the commands or none. With `dryRun` they are checked and undone. It never throws. */
export function batch(
  lines: (Words | string)[],
  { show, ...options }: { files?: Files; dryRun?: boolean; stream?: boolean; show?: ShowProgress } = {},
): Promise<BatchAnswer> {
  return watching(show, (progress) => post<BatchAnswer>('batch', { lines, progress, ...options }));
}

/** `show` hears each second how far a slow request has got. */
async function watching<Body>(
  show: ShowProgress | undefined,
  start: (token?: string) => Promise<Body>,
): Promise<Body | Failure> {
  if (!show) return start().catch(failureOf);
  const token = crypto.getRandomValues(new Uint32Array(4)).join('-').padEnd(16, '-');
  let isRunning = true;
  const timer = setInterval(() => {
    get<ProgressReply>('progress', { token }).then(
      ({ progress }) => isRunning && progress && show(progress),
      () => undefined,
    );
  }, 1000);
  const answer = await start(token).catch(failureOf);
  isRunning = false;
  clearInterval(timer);
  return answer;
}

/** One command's result: `ask<Finding[]>('check')`. Throws ApiError. */
export async function ask<Result>(...line: Words): Promise<Result> {
  return (await post<Success>('command', { line })).result as Result;
}
