import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { type Clock, SECOND, sleep } from '../../base/clock.ts';
import { UserError, messageOf } from '../../base/errors.ts';
import type { Log } from '../../store/log.ts';
import { type MemberFile, writeWhole } from '../member-file.ts';
import { etcdClientUrl, etcdPeerUrl } from '../roster.ts';

const RESTART_PAUSE_MS = SECOND;
/** An etcd that has no majority can take much longer to stop by itself. */
const STOP_PATIENCE_MS = 2 * SECOND;
/** etcd takes the shell's process. A watcher kills it when descriptor 3 closes unannounced, as it does if Nameplate dies. */
const DIE_WITH_PARENT = '(read -r _ <&3 || kill -KILL $$) 2>/dev/null & exec "$@" 3<&-';

/** Throws UserError if there is none. */
export function findEtcd(): string {
  const name = process.platform === 'win32' ? 'etcd.exe' : 'etcd';
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/local/bin', '/opt/homebrew/bin'];
  const candidates = process.env.NAMEPLATE_ETCD
    ? [process.env.NAMEPLATE_ETCD]
    : folders.map((folder) => join(folder, name));
  const found = candidates.find((path) => {
    try {
      accessSync(path, constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
  if (found) return found;
  throw new UserError(
    'A group needs etcd 3.4 or later, which is not installed here. On Debian or Ubuntu, run "apt install etcd-server" ' +
      'and then "systemctl disable --now etcd", since Nameplate runs its own. Elsewhere, get it from etcd.io, and put it ' +
      'on the PATH or name it in NAMEPLATE_ETCD.',
  );
}

export function etcdDataFolder(folder: string): string {
  return join(folder, 'etcd');
}

/** etcd looks at the `initial` flags only while its data folder is empty. */
function argumentsFor(folder: string, { name, groupId, endpoint, members, isFounding }: MemberFile): string[] {
  const [ca, cert, key] = ['ca', 'cert', 'key'].map((part) => join(folder, `${part}.pem`));
  const cluster = members.map((each) => `${each.name}=${etcdPeerUrl(each.name === name ? endpoint : each.endpoint)}`);
  const flags = {
    name,
    'data-dir': etcdDataFolder(folder),
    'listen-client-urls': etcdClientUrl(endpoint),
    'advertise-client-urls': etcdClientUrl(endpoint),
    'listen-peer-urls': etcdPeerUrl(endpoint),
    'initial-advertise-peer-urls': etcdPeerUrl(endpoint),
    'initial-cluster': cluster.join(','),
    'initial-cluster-state': isFounding ? 'new' : 'existing',
    'initial-cluster-token': groupId,
    ...{ 'trusted-ca-file': ca, 'cert-file': cert, 'key-file': key, 'client-cert-auth': true },
    ...{ 'peer-trusted-ca-file': ca, 'peer-cert-file': cert, 'peer-key-file': key, 'peer-client-cert-auth': true },
    // A machine with several addresses may connect from another than the one in its certificate.
    'experimental-peer-skip-client-san-verification': true,
    // So that a member that comes back does not force an election.
    'pre-vote': true,
    'auto-compaction-retention': '2m',
    'snapshot-count': 5000,
    'max-wals': 2,
    'max-snapshots': 2,
    logger: 'zap',
    'log-level': 'warn',
  };
  return Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
}

/** Keeps one member's etcd running. */
export class EtcdProcess {
  /** Why it last ended, until it has run for a while again. */
  problem: string | undefined;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;
  #child: ChildProcess | undefined;

  constructor(clock: Clock, log: Log, folder: string, file: () => MemberFile) {
    this.#clock = clock;
    this.#log = log;
    this.#running = this.#supervise(folder, file);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#child?.kill();
    const cancel = this.#clock.after(STOP_PATIENCE_MS, () => this.#child?.kill('SIGKILL'));
    await this.#running;
    cancel();
  }

  async #supervise(folder: string, file: () => MemberFile): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      const cause = await this.#run(folder, file()).catch(messageOf);
      if (this.#stopping.signal.aborted) return;
      const problem = `This member’s etcd stopped: ${cause}`;
      if (problem !== this.problem) this.#log.error('ha.etcd-stopped', `${problem}. Nameplate starts it again.`);
      this.problem = problem;
      await sleep(this.#clock, RESTART_PAUSE_MS, signal);
    }
  }

  /** Resolves with the reason for its end. */
  async #run(folder: string, file: MemberFile): Promise<string> {
    for (const [part, pem] of Object.entries(file.tls)) writeWhole(join(folder, `${part}.pem`), pem);
    const command = [findEtcd(), ...argumentsFor(folder, file)];
    const [program, ...args] =
      process.platform === 'win32' ? command : ['/bin/sh', '-c', DIE_WITH_PARENT, 'sh', ...command];
    // etcd would take ETCD_ variables for flags, and a proxy for its way to the other members.
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(ETCD_|\w+_proxy$)/i.test(name)));
    if (process.arch === 'arm64') env.ETCD_UNSUPPORTED_ARCH = 'arm64';
    const child = (this.#child = spawn(program, args, {
      env,
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      windowsHide: true,
    }));
    const watcher = (child.stdio[3] as NodeJS.WritableStream).on('error', () => undefined);
    let complaint: string | undefined;
    createInterface({ input: child.stderr! }).on('line', (line) => (complaint ??= fatalMessageIn(line)));
    const cancel = this.#clock.after(3 * RESTART_PAUSE_MS, () => (this.problem = undefined));
    try {
      const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
      return complaint ?? (signal ? `it was ended by ${signal}` : `it ended with status ${code}`);
    } finally {
      cancel();
      watcher.end('\n');
    }
  }
}

function fatalMessageIn(line: string): string | undefined {
  if (/^(panic: |flag provided but)/.test(line)) return line.slice(0, 300);
  if (!/"level":"(fatal|panic)"|permanently removed|failed to start/.test(line)) return undefined;
  return ['msg', 'error'].flatMap((key) => new RegExp(`"${key}":"([^"]{1,300})`).exec(line)?.[1] ?? []).join(': ');
}
