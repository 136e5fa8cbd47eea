import type { RunningProcess } from './processes.ts';

/** Waits for the `ready` line of `nameplate serve`, however it was started, and gives a client for its web interface. */
export async function webClient(serve: RunningProcess) {
  const [, origin, token] = await serve.waitForOutput(/^ready.*(http:\/\/127\.0\.0\.1:\d+)\/#token=(\S+)\s/m);
  return {
    origin,
    async command(line: string) {
      const response = await fetch(`${origin}/api/command`, {
        method: 'POST',
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
        body: JSON.stringify({ line }),
      });
      return (await response.json()) as { ok: boolean; result?: any; error?: string };
    },
  };
}
