import { mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { EngineClient } from '../../api/client.ts';
import type { ObjectList } from '../../api/views/objects.ts';
import type { Schema } from '../../api/views/schema.ts';
import { SECOND } from '../../base/clock.ts';
import { bareName } from '../../base/prose.ts';
import type { DevicePage } from '../../devices/device-commands.ts';
import { readInvocation, targetFolder } from '../arguments.ts';
import { candidatesFor, type Vocabulary } from './candidates.ts';

/** A busy engine must not hang the shell. */
const PATIENCE_MS = 2 * SECOND;
const MOST_NAMES = 200;

/** For the shells' scripts: one line for each word that the last of `typed` could become, with its help after a tab. */
export async function complete(typed: string[]): Promise<string> {
  const before = typed.slice(0, -1).map((word) => word.replace(/^~(?=\/|$)/, homedir()));
  if (before.at(-1) === '--data' || before.at(-1) === '--remote') return '';
  const invocation = readInvocation(before);
  const client = new EngineClient(targetFolder(invocation));
  try {
    const running = invocation.remote ? undefined : await vocabularyOfEngine(client);
    const candidates = await candidatesFor(invocation.words, typed.at(-1) ?? '', running ?? (await ownVocabulary()));
    return candidates.map((candidate) => candidate.filter(Boolean).join('\t')).join('\n');
  } finally {
    client.close();
  }
}

/** Undefined if no engine answers. */
async function vocabularyOfEngine(client: EngineClient): Promise<Vocabulary | undefined> {
  async function read<Body>(path: string, line?: string[]): Promise<Body | undefined> {
    const request = {
      method: line ? 'POST' : 'GET',
      path,
      body: line && JSON.stringify({ line }),
      signal: AbortSignal.timeout(PATIENCE_MS),
    };
    const reply = await client.send(request).catch(() => undefined);
    return reply?.status === 200 ? (JSON.parse(reply.body.toString()) as Body) : undefined;
  }

  async function namesOf(subject: string, search: string): Promise<string[]> {
    if (subject === 'device') {
      const answer = await read<{ result: DevicePage }>('/api/command', [
        'device',
        'list',
        `search=${search}`,
        `limit=${MOST_NAMES}`,
      ]);
      return (
        answer?.result.devices.flatMap(({ id, hostName }) =>
          search === '' ? (hostName ?? id) : [hostName ?? id, id],
        ) ?? []
      );
    }
    const query = new URLSearchParams({ search, limit: String(MOST_NAMES) });
    const list = await read<ObjectList>(`/api/objects/${encodeURIComponent(subject)}/list?${query.toString()}`);
    return list?.objects.map(({ name }) => bareName(name)) ?? [];
  }

  const schema = await read<Schema>('/api/schema');
  return schema && { schema, namesOf };
}

/** Commands are declared by the parts of an engine, so one is made on an empty folder, and never started. */
async function ownVocabulary(): Promise<Vocabulary> {
  const [{ Engine }, { schemaOf }] = await Promise.all([
    import('../../engine/engine.ts'),
    import('../../api/views/schema.ts'),
  ]);
  await using cleanup = new AsyncDisposableStack();
  const dataDir = mkdtempSync(join(tmpdir(), 'nameplate-completion-'));
  cleanup.defer(() => rmSync(dataDir, { recursive: true, force: true }));
  return { schema: schemaOf(new Engine({ dataDir }, cleanup)), namesOf: () => Promise.resolve([]) };
}
