import { isatty } from 'node:tty';
import { linkOf } from '../api/data-folder.ts';
import { serveApi } from '../api/servers.ts';
import { messageOf } from '../base/errors.ts';
import { describeEntry } from '../engine/engine-commands.ts';
import { type Engine, startEngine } from '../engine/engine.ts';
import { readFlags, readNumber } from './arguments.ts';
import { open } from './link.ts';
import { SystemdNotifier } from './systemd-notify.ts';

const STANDARD_OUTPUT = 1;
const USAGE =
  'nameplate [--data DIR] serve [--dns-port N] [--dhcp-port N] [--dhcp6-port N] [--ui-port N] [--shared-socket PATH] [--tolerate-ports] [--open]';

export async function serve(dataDir: string, args: string[]): Promise<void> {
  const text = { type: 'string' } as const;
  const flags = readFlags(
    args,
    {
      'dns-port': text,
      'dhcp-port': text,
      'dhcp6-port': text,
      'ui-port': text,
      'shared-socket': text,
      'tolerate-ports': { type: 'boolean' },
      open: { type: 'boolean' },
    },
    USAGE,
  );
  const port = (flag: keyof typeof flags & `${string}-port`, least = 1): number | undefined =>
    flags[flag] === undefined ? undefined : readNumber(`--${flag}`, flags[flag], least, 65_535);
  const ports = { dns: port('dns-port'), dhcp: port('dhcp-port'), dhcp6: port('dhcp6-port') };
  const web = { port: port('ui-port', 0) };
  const stopRequested = untilSignalled();
  using systemd = new SystemdNotifier();
  const engine = await startEngine({
    dataDir,
    ports,
    toleratePorts: flags['tolerate-ports'],
    onProgress(step) {
      console.error(step);
      systemd.upgrading(step);
    },
  });
  try {
    const { contact } = await serveApi(engine, { web, sharedSocket: flags['shared-socket'] });
    // The system journal is read by more people than the data folder is.
    announce(engine, process.env.JOURNAL_STREAM && flags['shared-socket'] ? contact.url! : linkOf(contact)!);
    systemd.ready(engine.clock);
    process.on('SIGHUP', () => {
      engine.log.info('engine.reloaded', 'SIGHUP: trying again any port that is not open');
      engine.relisten();
    });
    if (flags.open) await open(dataDir, []).catch((error: unknown) => console.error(messageOf(error)));
    await stopRequested;
    systemd.stopping();
  } finally {
    await engine.stop();
  }
}

/** To a server, SIGHUP means "reload". It is a reason to stop only when the terminal has really gone. */
export function untilSignalled(): Promise<void> {
  const hadTerminal = isatty(STANDARD_OUTPUT);
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
    process.on('SIGHUP', () => {
      if (process.platform === 'win32' || (hadTerminal && !isatty(STANDARD_OUTPUT))) resolve();
    });
  });
}

/** Prints the ready line, and from then on the errors. Everything else is in the log. */
export function announce(engine: Engine, link: string): void {
  const listeners = engine.listeners.status();
  for (const { problem } of listeners) if (problem) console.error(problem);
  for (const problem of engine.problems()) console.error(problem);
  const open = Map.groupBy(
    listeners.filter(({ problem }) => !problem),
    ({ service }) => service.toUpperCase(),
  );
  const services = [...open].map(([service, list]) => `${service} on ${list.map(({ where }) => where).join(', ')}; `);
  console.log(`ready: ${services.join('')}interface at ${link}`);
  engine.log.onEntry((entry) => entry.level === 'error' && console.error(describeEntry(entry)));
  // One failed piece of background work is no reason to stop answering.
  process.on('unhandledRejection', (error) => engine.log.fault('Background work', error));
}
