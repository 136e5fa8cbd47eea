import { once } from 'node:events';
import { createServer } from 'node:net';
import { test, expect } from 'vitest';
import { needs } from '../../support/needs.ts';
import { start } from '../../support/processes.ts';
import { serve, CLI } from '../../support/serve.ts';

test('an import that waits shows its progress on a terminal', async (context) => {
  needs(context, 'script');
  await using served = await serve('');
  await using silent = createServer((socket) => socket.resume());
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  const line = `${process.execPath} ${CLI} --data ${served.dataDir} import axfr example.com 127.0.0.1:${(silent.address() as any).port}`;
  const terminal = start('script', ['-qc', line, '/dev/null']);
  await expect.poll(() => terminal.output).toContain('Importing: reading the source');
  await terminal.kill();
  await served.process.stop();
});
