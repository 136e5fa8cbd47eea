import { UserError } from '../base/errors.ts';
import type { Answer } from '../command/runner.ts';
import type { Status } from '../engine/status.ts';
import { readFlags } from './arguments.ts';
import type { Client } from './session.ts';

/** For a container's health check: it fails unless the engine answers, and is healthy. */
export async function health(client: Client, args: string[]): Promise<string> {
  readFlags(args, {}, 'nameplate [--data DIR] health');
  try {
    const answer = await client.post<Answer>('/api/command', { line: 'status' }, new Map());
    if (!answer.ok) throw new UserError(answer.error);
    const { healthy, storeFault, groupProblem, problems, listeners } = answer.result as Status;
    if (healthy) return 'healthy';
    const causes = [storeFault, groupProblem, ...problems, ...listeners.map(({ problem }) => problem)];
    throw new UserError(causes.filter(Boolean).join('\n'));
  } finally {
    client.close();
  }
}
