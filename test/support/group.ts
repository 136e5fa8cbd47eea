import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { EngineClient } from '../../core/api/client.ts';
import { decodeMessage, encodeMessage } from '../../core/wire/dns/message.ts';
import { formatRdata } from '../../core/wire/dns/rdata.ts';
import { rcodeName } from '../../core/wire/dns/types.ts';
import { type Carrier, Client4, Client6, duidOf, macOf } from './dhcp-packets.ts';
import { question, updateOf } from './dns-messages.ts';
import { type Host, Lab } from './lab.ts';
import { type RunningProcess, mustRun } from './processes.ts';
import { CLI } from './serve.ts';
import { tempDir } from './temp-dir.ts';
import { waitFor } from './wait.ts';

export const RELAY_4 = '10.0.0.100';
export const RELAY_6 = '2001:db8:1::100';
export const GROUP_SITE = `dns set update-acl=any xfer-acl=any
  zone example.com create primary ns.example.net. hostmaster.example.net.
  zone 10.in-addr.arpa create primary ns.example.net. hostmaster.example.net.
  dhcp-dns-update main create forward-zone-name=example.com
  policy default set dns-update-config=main
  scope lan create 10.0.0.0/16 ranges=10.0.1.1-10.0.200.255
  prefix lan6 create 2001:db8:1::/64`;
const OWN_SETTINGS = 'dns set listen=0.0.0.0\ndhcp set interfaces=eth0';
const PATIENCE = { timeoutMs: 60_000 };
const REPLY_MS = 4000;

export interface GroupOptions {
  /** Another copy of the program. */
  cli?: string;
  /** Gives each data folder a small file system of its own, so that it can be filled. */
  smallDisks?: boolean;
}

/** One Nameplate in a namespace of its own, on the built program. */
export class Machine {
  readonly host: Host;
  readonly address: string;
  readonly address6: string;
  readonly dataDir: string;
  process!: RunningProcess;
  readonly #cli: string;

  constructor(host: Host, number: number, dataDir: string, cli = CLI) {
    [this.host, this.dataDir, this.#cli] = [host, dataDir, cli];
    [this.address, this.address6] = [`10.0.0.${number}`, `2001:db8:1::${number}`];
  }

  async start(env: NodeJS.ProcessEnv = {}) {
    const args = [this.#cli, '--data', this.dataDir, 'serve'];
    this.process = this.host.start(process.execPath, args, { env: { NAMEPLATE_QUERY_WORKERS: '1', ...env } });
    await this.process.waitForOutput(/^ready/m, PATIENCE);
  }

  /** That of the etcd which this Nameplate has started, if it is running. */
  etcdPid(): number | undefined {
    const { pid } = this.process;
    return Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ')[0]) || undefined;
  }

  /** The whole answer to a command, or to a batch if there are several lines. */
  async answer(script: string, files: Record<string, string> = {}): Promise<any> {
    const client = new EngineClient(this.dataDir);
    const sent = new Map(Object.entries(files).map(([path, content]) => [path, Buffer.from(content)]));
    const lines = script.split('\n');
    const posted =
      lines.length > 1
        ? client.post('/api/batch', { lines }, sent)
        : client.post('/api/command', { line: script }, sent);
    return posted.finally(() => client.close());
  }

  async run(script: string, files?: Record<string, string>): Promise<any> {
    const answer = await this.answer(script, files);
    if (!answer.ok) throw new Error(`${this.address}: ${answer.error}`);
    return answer.result;
  }

  /** Drops what comes from these machines, and leaves what goes to them. */
  deafen(...others: Machine[]) {
    const input = `table ip cut { chain in { type filter hook input priority 0; ip saddr { ${others.map(({ address }) => address)} } drop; }; }`;
    return mustRun('nft', ['-f', '-'], { netns: this.host.netns, input });
  }

  reconnect() {
    return mustRun('nft', ['flush', 'ruleset'], { netns: this.host.netns });
  }

  /** All that the members must have in common, as it is on this one's disk. */
  storedState() {
    const database = new Database(join(this.dataDir, 'nameplate.db'), { readonly: true });
    try {
      const all = (sql: string) =>
        database
          .prepare(sql)
          .raw()
          .all()
          .map((row) => JSON.stringify(row));
      return database.transaction(() => ({
        documents: all(`SELECT * FROM documents WHERE kind NOT IN ('config/dns', 'config/dhcp', 'disk-probe')`),
        records: all('SELECT zone, owner, type, ttl, text, writer, written, stamp FROM records'),
        history: all('SELECT * FROM lease_history'),
        journal: all('SELECT seq, subject, value FROM journal_zones'),
      }))();
    } finally {
      database.close();
    }
  }
}

export const GROUP_NEEDS = ['netns', 'etcd', 'nft'] as const;

export type TestGroup = Awaited<ReturnType<typeof startMachines>>;

/** Single Nameplates on one link with a relay, and a host that has no address yet. */
export async function startMachines(count: number, { cli, smallDisks }: GroupOptions = {}) {
  await using cleanup = new AsyncDisposableStack();
  const folder = cleanup.use(tempDir('group'));
  const folders = Array.from({ length: count }, (_, index) => folder.file(`data${index}`));
  for (const path of smallDisks ? folders : []) {
    await mustRun('mount', ['--mkdir', '-t', 'tmpfs', '-o', 'size=400m,mode=700', 'tmpfs', path]);
    cleanup.defer(() => mustRun('umount', ['--lazy', path]).then(() => undefined));
  }
  const lab = cleanup.use(new Lab());
  const [relay, client] = [await lab.host('relay'), await lab.host('client')];
  const machines: Machine[] = [];
  for (const [index, path] of folders.entries())
    machines.push(new Machine(await lab.host(`m${index}`), index + 1, path, cli));
  await lab.bridge(
    ...machines.map(({ host, address, address6 }) => ({ host, addresses: [`${address}/16`, `${address6}/64`] })),
    { host: relay, addresses: [`${RELAY_4}/16`, `${RELAY_6}/64`] },
    { host: client },
  );
  await Promise.all(machines.map((machine) => machine.start().then(() => machine.run(OWN_SETTINGS))));
  const send = await openGateway(relay);

  let lastId = 0;
  const exchange = async (to: Machine, message: Parameters<typeof encodeMessage>[0]) => {
    const reply = await send(to.address, 53, encodeMessage({ ...message, id: ++lastId & 0xffff }));
    return reply && decodeMessage(reply);
  };
  /** A relay that points at all of these. The first reply is taken. */
  const carrier =
    (via: Machine[]): Carrier =>
    (family, packet) =>
      Promise.any(
        via.map(
          async (to) =>
            (await (family === 4 ? send(to.address, 67, packet) : send(to.address6, 547, packet))) ?? Promise.reject(),
        ),
      ).catch(() => undefined);
  const resources = cleanup.move();
  return {
    machines,
    relay,
    client,
    send,
    carrier,
    /** The rcode's name; undefined if no reply came. */
    update: async (to: Machine, lines: string[]) => {
      const reply = await exchange(to, updateOf('example.com', lines));
      return reply && rcodeName(reply.rcode);
    },
    lookUp: async (to: Machine, name: string, type = 'A') =>
      (await exchange(to, question(name, type)))?.answers.map((record) => formatRdata(record.type, record.data)).sort(),
    client4: (index: number, via: Machine[]) =>
      new Client4(carrier(via), { mac: macOf(index), relay: RELAY_4, hostName: `pc${index}` }),
    client6: (index: number, via: Machine[]) =>
      new Client6(carrier(via), { duid: duidOf(macOf(index)), relay: RELAY_6 }),
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}

async function openGateway(host: Host) {
  const gateway = host.start(process.execPath, [join(import.meta.dirname, 'udp-gateway.ts'), RELAY_4, RELAY_6]);
  await gateway.waitForOutput(/ready/, PATIENCE);
  const waiting = new Map<string, (reply?: Buffer) => void>();
  gateway.onLine((line) => waiting.get(line.split(' ')[0])?.(Buffer.from(line.split(' ')[1], 'hex')));
  let lastId = 0;
  return (address: string, port: number, packet: Buffer) =>
    new Promise<Buffer | undefined>((resolve) => {
      const id = String(++lastId);
      const settle = (reply?: Buffer) => {
        clearTimeout(timer);
        waiting.delete(id);
        resolve(reply);
      };
      const timer = setTimeout(settle, REPLY_MS);
      waiting.set(id, settle);
      gateway.stdin.write(`${id} ${address} ${port} ${packet.toString('hex')}\n`);
    });
}

export async function joinGroup(member: Machine, newcomer: Machine, options = '') {
  const { token } = await member.run('ha invite');
  return newcomer.run(`ha join ${token} ${newcomer.address} ${options}`);
}

/** A group that serves GROUP_SITE, led by the first machine. */
export async function startGroup(count = 3, options?: GroupOptions) {
  const group = await startMachines(count, options);
  try {
    const [first, ...others] = group.machines;
    await first.run(GROUP_SITE);
    await first.run(`ha create ${first.address}`);
    for (const other of others) await joinGroup(first, other);
    return group;
  } catch (error) {
    await group[Symbol.asyncDispose]();
    throw error;
  }
}

/** Waits until these machines agree that one of them leads. */
export function leaderOf(machines: Machine[]): Promise<Machine> {
  const agreed = async () => {
    const statuses = await Promise.all(machines.map((machine) => machine.run('ha status')));
    const leader = statuses.findIndex(({ role }) => role === 'leader');
    return leader >= 0 && statuses.every((status) => status.leader === statuses[leader].name) && machines[leader];
  };
  return waitFor(agreed, { ...PATIENCE, what: 'one leader' });
}

/** Waits until they have all applied the same commits, and returns what each has stored. */
export function convergedStates(machines: Machine[]) {
  const converged = async () => {
    await leaderOf(machines);
    const states = machines.map((machine) => machine.storedState());
    const positions = states.map(({ documents }) => documents.find((row) => row.includes('commit-position')));
    return new Set(positions).size === 1 && states;
  };
  return waitFor(converged, { ...PATIENCE, what: 'the members to catch up' });
}
