import type {
  Answer,
  BatchAnswer,
  BatchBody,
  CommandBody,
  Failure,
  ProgressReply,
  Success,
} from '../../core/api/contract.ts';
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
  if (!response.ok) throw new ApiError(response.status, (await response.json().catch(unreachable)) as Failure);
  return response;
}

function unreachable(): never {
  throw new ApiError(UNREACHABLE, { ok: false, error: 'Nameplate’s engine is not answering.' });
}

async function request<Body>(path: string, init: RequestInit): Promise<Body> {
  return (await (await send(path, init)).json().catch(unreachable)) as Body;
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

export async function getFile(path: string, query: Query): Promise<Blob> {
  return (await send(withQuery(path, query), {})).blob().catch(unreachable);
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

/** Runs one command and gives its whole answer, good or bad. It never throws. */
export function command(line: Words | string, files?: Files): Promise<Answer> {
  return post<Success>('command', { line, files }).catch(failureOf);
}

/** The same for a slow command. `show` hears each second how far it has got. */
export async function commandWithProgress(line: Words, show: (progress: string) => void): Promise<Answer> {
  const token = crypto.getRandomValues(new Uint32Array(4)).join('-').padEnd(16, '-');
  let isRunning = true;
  const timer = setInterval(() => {
    get<ProgressReply>('progress', { token }).then(
      ({ progress }) => isRunning && progress && show(progress),
      () => undefined,
    );
  }, 1000);
  const answer = await post<Success>('command', { line, progress: token }).catch(failureOf);
  isRunning = false;
  clearInterval(timer);
  return answer;
}

/** Runs all of the commands or none. With `dryRun` they are checked and undone. It never throws. */
export function batch(
  lines: (Words | string)[],
  options: { files?: Files; dryRun?: boolean; stream?: boolean } = {},
): Promise<BatchAnswer> {
  return post<BatchAnswer>('batch', { lines, ...options }).catch(failureOf);
}

/** One command's result: `ask<Finding[]>('check')`. Throws ApiError. */
export async function ask<Result>(...line: Words): Promise<Result> {
  return (await post<Success>('command', { line })).result as Result;
}
