import { type DnsTarget, type TsigKey, safeAddress } from './dns-target.ts';
import { mustRun, run } from './processes.ts';

export interface UpdateOptions {
  key?: TsigKey;
  tcp?: boolean;
  /** Signs with Kerberos, as the holder of this environment's ticket. `-o` is the form of Windows 2000. */
  kerberos?: { flag: '-g' | '-o'; env: NodeJS.ProcessEnv };
  /** The source address, for trying ACLs: any of 127.0.0.0/8 works on Linux. */
  from?: string;
  /** Puts the client's clock this far off. Needs `faketime`. */
  clockOffsetSeconds?: number;
}

export interface UpdateReply {
  /** True when the client itself was content, which includes checking the reply's signature. */
  ok: boolean;
  /** The TSIG error if there is one (`BADSIG`), else the rcode (`NOERROR`, `YXDOMAIN`), or `NO-REPLY`. */
  status: string;
  output: string;
}

/** BIND's allocator reads the clock while libfaketime is starting, and both hang. Preloading libc puts its malloc first. */
export async function shiftedClock(seconds: number): Promise<NodeJS.ProcessEnv> {
  const library = (await mustRun('faketime', ['-m', '-f', '+0', 'printenv', 'LD_PRELOAD'])).trim();
  return {
    LD_PRELOAD: `${library}:libc.so.6`,
    FAKETIME: `${seconds > 0 ? '+' : ''}${seconds}`,
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
  };
}

async function sendUpdate(
  program: 'nsupdate' | 'knsupdate',
  target: DnsTarget,
  zone: string,
  lines: string[],
  { key, tcp, from, clockOffsetSeconds, kerberos }: UpdateOptions = {},
): Promise<UpdateReply> {
  // Naming the server and the zone keeps the client from asking the machine's resolver for them.
  const script = [
    `server ${safeAddress(target)} ${target.port}`,
    ...(from ? [`local ${safeAddress({ address: from, netns: target.netns })}`] : []),
    `zone ${zone}`,
    ...(key ? [`key ${key.algorithm}:${key.name} ${key.secret}`] : []),
    ...lines,
    'send',
    'answer',
  ];
  const { code, output } = await run(
    program,
    ['-t', '10', ...(tcp ? ['-v'] : []), ...(kerberos ? [kerberos.flag] : [])],
    {
      input: `${script.join('\n')}\n`,
      netns: target.netns,
      env: { ...kerberos?.env, ...(clockOffsetSeconds && (await shiftedClock(clockOffsetSeconds))) },
    },
  );
  const status =
    /\b(BADKEY|BADSIG|BADTIME|BADTRUNC)\b/.exec(output) ??
    /(?:status:|update failed:|failed with error) '?(\w+)/.exec(output);
  return { ok: code === 0, status: status?.[1] ?? 'NO-REPLY', output };
}

/** Sends one update with BIND's client. Lines are its commands: `update add a.example.com. 60 A 192.0.2.1`. */
export function nsupdate(target: DnsTarget, zone: string, lines: string[], options?: UpdateOptions) {
  return sendUpdate('nsupdate', target, zone, lines, options);
}

/** The same with Knot's client. */
export function knsupdate(target: DnsTarget, zone: string, lines: string[], options?: UpdateOptions) {
  return sendUpdate('knsupdate', target, zone, lines, options);
}
