import { type DnsTarget, type TsigKey, safeAddress } from './dns-target.ts';
import { run } from './processes.ts';

export interface DigRecord {
  name: string;
  ttl: number;
  class: string;
  type: string;
  data: string;
}

export interface DigReply {
  /** The rcode, such as `NOERROR`; or `NO-REPLY`; or `TRANSFER-FAILED` for a transfer that broke off. */
  status: string;
  flags: string[];
  /** For a transfer, the records of all its messages. */
  answer: DigRecord[];
  authority: DigRecord[];
  additional: DigRecord[];
  /** True when the reply was signed and dig accepted the signature. */
  verified: boolean;
  output: string;
}

export interface DigOptions {
  key?: TsigKey;
  /** More of dig's arguments: `['+tcp', '+noedns']`. Recursion is not asked for unless `+recurse` is here. */
  args?: string[];
}

export function parseDig(output: string): DigReply {
  const reply: DigReply = {
    status: 'NO-REPLY',
    flags: [],
    answer: [],
    authority: [],
    additional: [],
    verified: false,
    output,
  };
  let section: DigRecord[] | undefined;
  let signed = false;
  for (const line of output.split('\n')) {
    const status = /^;; ->>HEADER<<-.* status: (\w+)/.exec(line);
    const flags = /^;; flags:([^;]*);/.exec(line);
    const heading = /^;; (\w+) (?:PSEUDO)?SECTION:/.exec(line);
    const record = /^([^;\s]\S*)\s+(\d+)\s+(\S+)\s+(\S+)\s*(.*)$/.exec(line);
    if (status) reply.status = status[1];
    else if (flags) reply.flags = flags[1].match(/\w+/g) ?? [];
    else if (heading)
      section = { ANSWER: reply.answer, AUTHORITY: reply.authority, ADDITIONAL: reply.additional }[heading[1]];
    else if (record?.[4] === 'TSIG') signed = true;
    else if (record)
      section?.push({ name: record[1], ttl: Number(record[2]), class: record[3], type: record[4], data: record[5] });
  }
  if (reply.status === 'NOERROR' && /^; Transfer failed/m.test(output)) reply.status = 'TRANSFER-FAILED';
  reply.verified = signed && !/Couldn't verify|could not be validated/.test(output);
  return reply;
}

/** Asks with the real dig. Type PTR with an address for a name looks the address up in reverse. */
export async function dig(
  target: DnsTarget,
  name: string,
  type = 'A',
  { key, args = [] }: DigOptions = {},
): Promise<DigReply> {
  const reverse = type === 'PTR' && /^[\d.]+$|:/.test(name);
  const { code, output } = await run(
    'dig',
    [
      ...['-r', `@${safeAddress(target)}`, '-p', String(target.port)],
      ...(key ? ['-y', `${key.algorithm}:${key.name}:${key.secret}`] : []),
      ...(reverse ? ['-x', name] : ['-q', name, '-t', type]),
      ...['+norecurse', '+nosearch', '+nosplit', '+comments', '+tries=2', '+time=3', ...args],
    ],
    { netns: target.netns },
  );
  // 9 is dig's code for no reply. Any other failure is a mistake in the test.
  if (code !== 0 && code !== 9) throw new Error(`dig ended with ${code}:\n${output}`);
  return parseDig(output);
}

/** The data of the answer's records, sorted. Throws unless the server really answered, so that `[]` means "absent". */
export async function lookUp(target: DnsTarget, name: string, type = 'A', options?: DigOptions): Promise<string[]> {
  const { status, answer, output } = await dig(target, name, type, options);
  if (status !== 'NOERROR' && status !== 'NXDOMAIN') throw new Error(`${name} ${type} got ${status}:\n${output}`);
  return answer.map((record) => record.data).sort();
}

/** Records as zone-file lines with single spaces, for comparing. */
export function recordLines(records: DigRecord[]): string[] {
  return records.map((record) => `${record.name} ${record.ttl} ${record.class} ${record.type} ${record.data}`);
}
