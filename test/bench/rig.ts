import { readFileSync } from 'node:fs';
import { testKey } from '../support/dns-target.ts';
import { type Host, Lab } from '../support/lab.ts';
import { type ProcessOptions, mustRun } from '../support/processes.ts';
import { type TempDir, tempDir } from '../support/temp-dir.ts';

export const ZONE = 'example.com';
export const REVERSE_ZONE = '10.in-addr.arpa';
export const KEY = testKey('bench');
export const SERVER_ADDRESS = '10.0.0.1';
export const CLIENT_ADDRESS = '10.0.0.2';
export const OTHER_ADDRESSES = ['10.0.0.3', '10.0.0.4'];
export const ROUNDS = Number(process.env.NAMEPLATE_BENCH_ROUNDS ?? 3);

/** Two namespaces of the benchmark's own. Servers run on core 0 of one, and whatever loads them on core 1. */
export class Rig implements AsyncDisposable {
  readonly folder: TempDir = tempDir('bench');
  readonly #lab = new Lab();
  /** As taskset takes them. */
  serverCores = '0';
  server!: Host;
  client!: Host;
  /** More servers on the same link, at OTHER_ADDRESSES. */
  others: Host[] = [];

  static async create(hasOthers = false) {
    const rig = new Rig();
    rig.server = await rig.#lab.host('server');
    rig.client = await rig.#lab.host('client');
    for (const index of hasOthers ? OTHER_ADDRESSES.keys() : []) rig.others.push(await rig.#lab.host(`other${index}`));
    const addresses = [SERVER_ADDRESS, CLIENT_ADDRESS, ...OTHER_ADDRESSES];
    const plugs = [rig.server, rig.client, ...rig.others].map((host, index) => ({
      host,
      addresses: [`${addresses[index]}/8`],
    }));
    await (hasOthers ? rig.#lab.bridge(...plugs) : rig.#lab.link(plugs[0], plugs[1]));
    return rig;
  }

  startServer(command: string, args: string[], options?: ProcessOptions, host = this.server) {
    return host.start('taskset', ['-c', this.serverCores, command, ...args], options);
  }

  startLoad(host: Host, command: string, args: string[]) {
    return host.start('taskset', ['-c', '1', command, ...args]);
  }

  runLoad(host: Host, command: string, args: string[]) {
    return mustRun('taskset', ['-c', '1', command, ...args], { netns: host.netns, timeoutMs: 300_000 });
  }

  async [Symbol.asyncDispose]() {
    await this.#lab.stop();
    this.folder.remove();
  }
}

export function lines(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => `${line(index)}\n`).join('');
}

/** Distinct for distinct numbers, and in no order, so that no server is helped by locality. */
export function scrambled(index: number): string {
  return (Math.imul(index, 0x9e3779b1) >>> 0).toString(36);
}

export function zoneText(names: number): string {
  const head = '$TTL 300\n@ SOA ns.example.net. hostmaster.example.net. 1 3600 600 86400 60\n@ NS ns.example.net.\n';
  return (
    head +
    lines(names, (index) => `h${scrambled(index)} A 10.${128 + (index >> 16)}.${(index >> 8) & 255}.${index & 255}`)
  );
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((one, other) => one - other)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export const median = (values: number[]) => percentile(values, 0.5);

export function residentMegabytes(pid: number): number {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024;
}

export function cpuMilliseconds(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

export function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** Prints one row of results: each contender's median, and its range when there were several rounds. */
export function report(
  title: string,
  unit: string,
  results: Record<string, number[]>,
  versus?: { lowerIsBetter?: boolean },
): void {
  const cells = Object.entries(results).map(([name, values]) => {
    const range = values.length > 1 ? ` (${figure(Math.min(...values))} to ${figure(Math.max(...values))})` : '';
    const ratio = median(results.Nameplate ?? values) / median(values);
    const comparison =
      versus && name !== 'Nameplate'
        ? `; Nameplate ${versus.lowerIsBetter ? 'takes' : 'does'} ${ratio.toFixed(2)} times that`
        : '';
    return `    ${name.padEnd(22)} ${figure(median(values))} ${unit}${range}${comparison}`;
  });
  console.log([title, ...cells].join('\n'));
}
