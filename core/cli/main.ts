import { EngineClient } from '../api/client.ts';
import { defaultDataDir } from '../api/data-folder.ts';
import { UserError } from '../base/errors.ts';
import { VERSION } from '../base/version.ts';
import { SHELL_COMMANDS, listSubjects } from '../command/subjects.ts';
import { type Invocation, readInvocation, targetFolder } from './arguments.ts';
import { type Client, Session, printAnswer } from './session.ts';

const HELP = `Usage
  nameplate [--data DIR] [--json] COMMAND...    Send one command to the Nameplate that runs on DIR.
  nameplate [--data DIR] [--json]               Read commands from standard input, or prompt for them.
  nameplate --remote ADDR[:PORT] COMMAND...     Send it to another computer. Set NAMEPLATE_TOKEN and NAMEPLATE_FINGERPRINT.
${Object.values(SHELL_COMMANDS)
  .map(({ usage }) => `  nameplate ${usage}`)
  .join('\n')}

${listSubjects()}

While Nameplate runs, "nameplate help zone" shows the forms and attributes of a command.`;

const LOCAL_ONLY = ['serve', 'demo', 'service', 'link', 'open', 'restore'];

/** Returns whether all went well. The engine is loaded only where it is needed, to keep single commands quick. */
async function main(invocation: Invocation): Promise<boolean> {
  const { data, json, words } = invocation;
  const [first, ...rest] = words;
  const say = (text: string): boolean => printAnswer({ ok: true, result: text, text, warnings: [] }, json);
  // With --json, help gives the running engine's list of subjects.
  if (first === '--help' || first === '-h' || (first === 'help' && rest.length === 0 && !json)) return say(HELP);
  if (first === '--version' || first === '-v') return say(`nameplate ${VERSION}`);
  if (invocation.remote && (data || LOCAL_ONLY.includes(first)))
    throw new UserError(`${data ? '--data' : first} is for this computer, so it cannot go with --remote`);
  if (first === 'keygen') return say((await import('./keygen.ts')).keygen(rest));
  if (first === 'completion') return say((await import('./completion/scripts.ts')).completionScript(rest));
  if (first === '__complete') return say(await (await import('./completion/complete.ts')).complete(rest));
  if (first === 'link') return say(await (await import('./link.ts')).link(targetFolder(invocation), rest));
  if (first === 'open') return say(await (await import('./link.ts')).open(targetFolder(invocation), rest));
  if (first === 'restore') return say(await (await import('./restore.ts')).restore(data, rest));
  if (first === 'health') return say(await (await import('./health.ts')).health(await clientFor(invocation), rest));
  if (first === 'serve') {
    await (await import('./serve.ts')).serve(data ?? defaultDataDir(), rest);
    return true;
  }
  if (first === 'demo') {
    await (await import('./demo.ts')).demo(data, rest);
    return true;
  }
  if (first === 'service') return say((await import('./service.ts')).service(rest));
  if (first?.startsWith('-')) throw new UserError(`Unknown option ${first}. "nameplate --help" lists them.`);
  using session = new Session(await clientFor(invocation), json);
  if (first !== 'batch') return await (words.length > 0 ? session.run(words) : session.converse());
  if (rest.length !== 1) throw new UserError('Usage: nameplate [--data DIR] batch FILE');
  return await session.batch(rest[0]);
}

async function clientFor(invocation: Invocation): Promise<Client> {
  if (!invocation.remote) return new EngineClient(targetFolder(invocation));
  const [{ RemoteClient }, { remoteTarget }] = await Promise.all([
    import('../api/remote-client.ts'),
    import('./remote-target.ts'),
  ]);
  return new RemoteClient(remoteTarget(invocation.remote));
}

// A reader such as `head` may stop listening early.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

const argv = process.argv.slice(2);
Promise.try(() => main(readInvocation(argv))).then(
  (succeeded) => (process.exitCode = succeeded ? 0 : 1),
  (error: unknown) => {
    if (error instanceof UserError) printAnswer({ ok: false, error: error.message }, argv.includes('--json'));
    else console.error(error);
    process.exitCode = 1;
  },
);
