import { dig } from './dig.ts';
import { type DnsTarget, type TsigKey, safeAddress } from './dns-target.ts';
import { freePort } from './ports.ts';
import { type RunningProcess, start } from './processes.ts';
import { type TempDir, tempDir } from './temp-dir.ts';

export interface PeerZone {
  name: string;
  /** A primary's zone file. Without it and without `primary`, the zone holds just an SOA and an NS. */
  text?: string;
  /** Makes the zone a secondary of this server. */
  primary?: DnsTarget & { key?: TsigKey };
  /** Who may update: the names of keys, or anyone. Nobody unless given. */
  update?: string[] | 'any';
  /** Who may transfer: the names of keys, or anyone. Anyone unless given. */
  transfer?: string[] | 'any';
  /** The only servers that are sent NOTIFY. */
  notify?: DnsTarget[];
  /** More settings for the zone, in the server's own syntax. */
  extra?: string;
}

export interface PeerOptions extends Partial<DnsTarget> {
  zones: PeerZone[];
  env?: NodeJS.ProcessEnv;
  keys?: TsigKey[];
  /** More top-level configuration, in the server's own syntax. */
  extra?: string;
}

/** What tells one make of server from another. */
export interface PeerKind {
  program: string;
  args(configFile: string): string[];
  config(peer: DnsPeer, options: PeerOptions): string;
  started: RegExp;
}

export function emptyZone(): string {
  return '$TTL 300\n@ SOA ns.example.net. hostmaster.example.net. 1 3600 600 86400 60\n@ NS ns.example.net.\n';
}

/** A real name server in a folder of its own. Hand it to `dig` or `nsupdate` as the target. */
export class DnsPeer implements DnsTarget, AsyncDisposable {
  readonly address: string;
  readonly port: number;
  readonly netns: string | undefined;
  readonly folder: TempDir;
  /** The latest run of the server; its `output` is the log. */
  process!: RunningProcess;
  readonly #kind: PeerKind;
  readonly options: PeerOptions;

  static async start(kind: PeerKind, options: PeerOptions): Promise<DnsPeer> {
    const peer = new DnsPeer(kind, options, options.port ?? (await freePort()));
    try {
      options.zones.forEach((zone, index) => {
        if (!zone.primary) peer.folder.write(`${index}.zone`, `${zone.text ?? emptyZone()}\n`);
      });
      peer.folder.write('server.conf', kind.config(peer, options));
      await peer.resume();
      return peer;
    } catch (error) {
      await peer.stop();
      throw error;
    }
  }

  private constructor(kind: PeerKind, options: PeerOptions, port: number) {
    this.address = safeAddress(options);
    this.port = port;
    this.netns = options.netns;
    this.folder = tempDir(kind.program);
    this.#kind = kind;
    this.options = options;
  }

  /** Takes the server down but keeps its zones and port for `resume`. */
  async halt(): Promise<void> {
    await this.process?.stop();
  }

  /** Starts the server, and waits until it answers for each primary zone. */
  async resume(): Promise<void> {
    const { program, args, started } = this.#kind;
    this.process = start(program, args(this.folder.file('server.conf')), {
      netns: this.netns,
      cwd: this.folder.path,
      env: this.options.env,
    });
    await this.process.waitForOutput(started);
    for (const zone of this.options.zones.filter(({ primary }) => !primary)) {
      const loaded = async () => (await dig(this, zone.name, 'SOA', { args: ['+tcp'] })).flags.includes('aa');
      await this.process.waitUntil(`an answer for ${zone.name}`, loaded, 15_000);
    }
  }

  async restart(): Promise<void> {
    await this.halt();
    await this.resume();
  }

  /** Ends the server for good and removes its files. */
  async stop(): Promise<void> {
    await this.halt();
    this.folder.remove();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}

/** The keys to declare: those given, and those used towards primaries. */
export function keysOf({ keys = [], zones }: PeerOptions): TsigKey[] {
  const all = [...keys, ...zones.flatMap((zone) => zone.primary?.key ?? [])];
  return [...new Map(all.map((key) => [key.name, key])).values()];
}
