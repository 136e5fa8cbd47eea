import { networkInterfaces } from 'node:os';
import { basename, dirname } from 'node:path';
import { UserError, quote } from '../../../base/errors.ts';
import { isAddress, bitsOf, familyOf, parseAddress } from '../../../base/ip.ts';
import type { DhcpSite } from '../dhcp-site.ts';
import { type SourceText, type LeaveOut, errorAt } from '../source.ts';
import { readDnsmasqConf } from './conf.ts';
import { type Directive, linesOf, directiveOf, readDirectives } from './directives.ts';
import { isDnsmasqLeaseFile, readDnsmasqLeases } from './leases.ts';
import { isPiholeFile, readPihole } from './pihole.ts';
import type { ServerAddress } from './ranges.ts';

const NAMES_A_FILE = /^(conf-(file|dir)|addn-hosts|hostsdir|servers-file|dhcp-(hosts|opts)(file|dir)|read-ethers)$/;

export function isHostsFile(text: string): boolean {
  return isAddress(
    /^[ \t]*([^\s#]+)[ \t]+[\w*]/m.exec(
      text
        .replace(/^\s*#.*/gm, '')
        .trim()
        .split('\n', 1)[0],
    )?.[1] ?? '',
  );
}

/** Takes configurations, hosts files and lease files, in any order. dnsmasq reads whole folders, so no file is read unless it is given. */
export function readDnsmasq(sources: SourceText[], servers: ServerAddress[], leaveOut: LeaveOut): DhcpSite {
  const isNamedBy = (names: string, { path }: SourceText): boolean =>
    sources.some(({ text }) =>
      text
        .matchAll(new RegExp(`^[ \\t]*(?:${names})[ \\t]*=[ \\t]*(\\S+)`, 'gm'))
        .some(([, named]) => basename(named) === basename(path) || basename(named) === basename(dirname(path))),
    );
  const directivesOf = (source: SourceText): Directive[] => {
    const lineByLine = (name: string, separator: RegExp): Directive[] =>
      Array.from(linesOf(source), (line) => directiveOf(line, name, line.text.replace(separator, ',')));
    if (isPiholeFile(source.text)) return readPihole(source, leaveOut);
    if (isHostsFile(source.text)) return lineByLine('hosts', /\s+/g);
    if (/^nameserver\s/m.test(source.text))
      return Array.from(linesOf(source)).flatMap(
        (line) =>
          /^nameserver\s+(\S+)/
            .exec(line.text)
            ?.slice(1)
            .filter((address) => !/^(127\.0\.0\.1|::1)$/.test(address))
            .map((address) => directiveOf(line, 'server', address)) ?? [],
      );
    if (basename(source.path) === 'ethers') return lineByLine('dhcp-host', /\s+/g);
    if (isNamedBy('dhcp-hosts(?:file|dir)', source)) return lineByLine('dhcp-host', /,/g);
    return isNamedBy('dhcp-opts(?:file|dir)', source) ? lineByLine('dhcp-option', /,/g) : readDirectives(source);
  };
  const { true: leaseFiles = [], false: others = [] } = Object.groupBy(sources, ({ text }) =>
    String(isDnsmasqLeaseFile(text)),
  );
  const directives = others.flatMap(directivesOf);
  if (directives.every(({ name }) => name === 'hosts'))
    throw errorAt({ file: sources[0].path }, 'There is no setting of dnsmasq or Pi-hole; give the configuration too');
  for (const directive of directives.filter(({ name }) => NAMES_A_FILE.test(name))) {
    const named = basename(directive.values.at(0) ?? 'ethers');
    if (
      !sources.some(
        ({ path }) => basename(path) === named || (directive.name.endsWith('dir') && path !== directive.file),
      )
    )
      leaveOut(directive, directive.name, 'Its files are read only if you give them too');
  }
  const site = readDnsmasqConf(
    directives.filter(({ name }) => !NAMES_A_FILE.test(name)),
    servers,
    leaveOut,
  );
  return { ...site, leases: leaseFiles.flatMap((source) => readDnsmasqLeases(source, leaveOut)) };
}

/** `server=`, or else the addresses of this computer, which is usually the old server too. */
export function serverAddresses(written: string | undefined): ServerAddress[] {
  if (written === undefined)
    return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
      entries
        .filter(({ internal, scopeid }) => !internal && !scopeid)
        .map(({ address, cidr }) => ({ address, prefixLength: Number(cidr?.split('/')[1]), interface: name })),
    );
  return written.split(',').map((each) => {
    const [, address, length] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(each.trim()) ?? [];
    if (!isAddress(address ?? '') || Number(length) > bitsOf(familyOf(address)))
      throw new UserError(`${quote(each)} is not an address such as 192.0.2.1/24`, 'server');
    return { address: parseAddress(address), prefixLength: Number(length) || undefined };
  });
}
