import { UserError } from '../../../base/errors.ts';
import { formatNetwork, parseAddress, parseNetwork } from '../../../base/ip.ts';
import { giveWay } from '../../../base/pacing.ts';
import { readMac } from '../../../wire/dhcp/identifiers.ts';
import type { ForeignLease } from '../dhcp-site.ts';
import {
  IMPORT_LIMITS,
  type LeaveOut,
  type Place,
  type SourceFiles,
  TOO_MANY_ADDRESSES,
  at,
  errorAt,
} from '../source.ts';
import { type Statement, StatementReader, type Word, declarationOf, find, lowerWords } from '../statements.ts';
import { bytesOf, constantOf, textOf } from './values.ts';

const STATEMENTS_PER_TURN = 500;

/** The leases that are bound, and the hosts and subclasses that OMAPI made. The file is a journal, so a last entry is the one that counts. */
export async function readDhcpdLeases(
  files: SourceFiles,
  path: string,
  leaveOut: LeaveOut,
): Promise<{ leases: ForeignLease[]; made: Statement[] }> {
  const made = new Map<string, Statement>();
  const latest = new Map<string, ForeignLease | Place | undefined>();
  let isBigEndian = false;
  const note = (statement: Statement, address: string, identity: () => Partial<ForeignLease>): void => {
    const block = statement.block!;
    const state = find(block, 'abandoned')
      ? 'abandoned'
      : (find(block, 'binding')?.words.at(2)?.text.toLowerCase() ?? 'active');
    const place = { file: statement.file, line: statement.line };
    if (state !== 'active' && state !== 'bootp')
      return void latest.set(address, state === 'abandoned' ? place : undefined);
    latest.set(address, { place, address, expires: endOf(block), ...namesOf(block), ...identity() });
  };

  let read = 0;
  for (const statement of new StatementReader(files, path, 'dhcpd').statements()) {
    if (++read % STATEMENTS_PER_TURN === 0) await giveWay();
    const { keyword } = statement;
    if (latest.size + made.size > IMPORT_LIMITS.addresses) throw errorAt(statement, TOO_MANY_ADDRESSES);
    if (keyword === 'authoring-byte-order') isBigEndian = lowerWords(statement)[1] === 'big-endian';
    else if (keyword === 'lease') {
      const { name, block } = declarationOf(statement);
      at(statement, () => note(statement, parseAddress(name, 4), () => identityOf(block)));
    } else if (keyword === 'ia-na' || keyword === 'ia-pd') {
      for (const held of declarationOf(statement).block.filter((each) => /^ia(addr|prefix)$/.test(each.keyword))) {
        const { name } = declarationOf(held);
        at(held, () => {
          const address = keyword === 'ia-na' ? parseAddress(name, 6) : formatNetwork(parseNetwork(name, 6));
          note(held, address, () => associationOf(statement.words[1], isBigEndian));
        });
      }
    } else if (keyword === 'host' || keyword === 'subclass')
      made.set(statement.words.map(({ text }) => text).join(' '), statement);
    else if (keyword === 'ia-ta' || keyword === 'group' || keyword === 'class') {
      leaveOut(
        statement,
        keyword,
        keyword === 'ia-ta'
          ? 'Temporary addresses are not carried over'
          : 'It was made through OMAPI; copy it into dhcpd.conf',
      );
    } else if (/^(subnet6?|shared-network|option)$/.test(keyword)) {
      throw errorAt(
        statement,
        'This is a configuration, not a lease file; give dhcpd.conf first and dhcpd.leases second',
      );
    }
  }
  const leases: ForeignLease[] = [];
  for (const [address, entry] of latest) {
    if (entry && 'address' in entry) leases.push(entry);
    else if (entry)
      leaveOut(
        entry,
        `lease ${address}`,
        'dhcpd had abandoned the address, as something else was using it; here it is free',
      );
  }
  return { leases, made: [...made.values()] };
}

function identityOf(block: Statement[]): Partial<ForeignLease> {
  const [hardware, uid, hostName] = ['hardware', 'uid', 'client-hostname'].map((keyword) => find(block, keyword));
  return {
    mac: hardware && readMac(hardware.words.at(2)?.text ?? ''),
    clientId: uid && bytesOf(constantOf(uid)).toString('hex'),
    hostName: hostName && textOf(constantOf(hostName)),
  };
}

/** The IAID, in the byte order of the machine that wrote the file, and then the DUID. */
function associationOf(word: Word, isBigEndian: boolean): Partial<ForeignLease> {
  const bytes = bytesOf(word);
  if (bytes.length < 6) throw new UserError('The association has no IAID and DUID');
  return { iaid: isBigEndian ? bytes.readUInt32BE() : bytes.readUInt32LE(), clientId: bytes.toString('hex', 4) };
}

/** `ends never`, `ends epoch SECONDS`, or `ends WEEKDAY YYYY/MM/DD HH:MM:SS` in UTC. */
function endOf(block: Statement[]): number {
  const ends = find(block, 'ends');
  const [, first, second = '', third = ''] = ends ? lowerWords(ends) : [];
  if (first === 'never') return Infinity;
  if (first === 'epoch' && /^\d{1,11}$/.test(second)) return Number(second) * 1000;
  const parts = /^(\d{4})\/(\d\d?)\/(\d\d?) (\d\d?):(\d\d):(\d\d)$/.exec(`${second} ${third}`)?.slice(1).map(Number);
  if (!parts || parts[1] > 12) throw new UserError('The lease has no end such as "ends 4 2030/01/31 18:00:00;"');
  return Date.UTC(parts[0], parts[1] - 1, ...(parts.slice(2) as [number, number, number, number]));
}

/** dhcpd notes in the lease what it put in DNS. */
function namesOf(block: Statement[]): Pick<ForeignLease, 'dns' | 'mark'> {
  const variable = (name: string): Word | undefined =>
    block.findLast(({ keyword, words }) => keyword === 'set' && words.at(1)?.text.toLowerCase() === name)?.words.at(3);
  const [forward, own, text, dhcid] = ['ddns-fwd-name', 'ddns-client-fqdn', 'ddns-txt', 'ddns-dhcid'].map(variable);
  if (!forward) return { dns: own && { name: textOf(own), by: 'client' } };
  const dns = { name: textOf(forward), by: 'server' } as const;
  if (dhcid) return { dns, mark: { type: 'DHCID', text: bytesOf(dhcid).toString('base64') } };
  return { dns, mark: text && { type: 'TXT', text: textOf(text) } };
}
