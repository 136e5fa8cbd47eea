import { expect, onTestFinished, test, vi } from 'vitest';
import { type Client, Session } from '../../../core/cli/session.ts';
import { ZONE_HEAD } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { tempDir } from '../../support/temp-dir.ts';

test('the command line sends 500 zones, each with its own include, in four requests', async () => {
  await using site = await bootEngine();
  using folder = tempDir();
  const names = Array.from({ length: 500 }, (_, index) => `z${index}.test`);
  for (const name of names) {
    folder.write(`${name}.conf`, `zone "${name}" { type primary; file "${name}.db"; };`);
    folder.write(`${name}.db`, ZONE_HEAD);
  }
  const conf = folder.write('named.conf', names.map((name) => `include "${name}.conf";`).join('\n'));
  const sent: number[] = [];
  const post = (_path, { line }, files) => {
    sent.push(files.size);
    return site.answer(line, Object.fromEntries(files));
  };
  const printed = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  onTestFinished(() => printed.mockRestore());
  using session = new Session({ isRemote: false, post, progress: async () => null, close() {} } as Client, false);
  await session.run(['import', 'bind', conf]);
  expect(printed).toHaveBeenCalledWith(expect.stringContaining('Imported 500 zones'));
  expect(sent).toEqual([0, 1, 501, 1001]);
});
