import { DnsPeer, type PeerOptions, type PeerZone, keysOf } from './dns-peer.ts';
import { type DnsTarget, type TsigKey, safeAddress } from './dns-target.ts';

/** Knot lets a section appear more than once, so each zone brings its own remotes and ACLs. */
function zoneSections(peer: DnsPeer, zone: PeerZone, index: number): string {
  const sections: string[] = [];
  const declare = (section: string, ...settings: string[]) => {
    const id = `${section}-${index}-${sections.length}`;
    sections.push([`${section}:`, `  - id: ${id}`, ...settings.map((setting) => `    ${setting}`)].join('\n'));
    return id;
  };
  const remote = ({ address, port, key }: DnsTarget & { key?: TsigKey }) =>
    declare(
      'remote',
      `address: ${safeAddress({ address, netns: peer.netns })}@${port}`,
      ...(key ? [`key: ${key.name}`] : []),
    );
  // A rule with no key matches only unsigned requests, so "anyone" takes a second rule for the keys.
  const allow = (action: string, who: string[] | 'any', allKeys: string[]) => {
    const keys = who === 'any' ? allKeys : who;
    return [
      ...(who === 'any' ? [declare('acl', `action: ${action}`)] : []),
      ...(keys.length > 0 ? [declare('acl', `action: ${action}`, `key: [${keys.join(', ')}]`)] : []),
    ];
  };
  const keyNames = keysOf(peer.options).map((key) => key.name);
  const acls = [
    ...allow('update', zone.update ?? [], keyNames),
    ...allow('transfer', zone.transfer ?? 'any', keyNames),
    ...allow('notify', zone.primary ? 'any' : [], keyNames),
  ];
  const settings = [
    `file: ${index}.zone`,
    ...acls.map((id) => `acl: ${id}`),
    ...(zone.primary ? [`master: ${remote(zone.primary)}`] : []),
    ...(zone.notify ?? []).map((target) => `notify: ${remote(target)}`),
    ...(zone.extra?.split('\n') ?? []),
  ];
  return [...sections, 'zone:', `  - domain: ${zone.name}`, ...settings.map((setting) => `    ${setting}`)].join('\n');
}

/** A template inherits nothing from the default one, and would keep its zones in the machine's own folder. */
function withOwnStorage(configuration: string, peer: DnsPeer): string {
  return configuration.replace(/^template:\n {2}- id: .*/gm, `$&\n    storage: ${peer.folder.path}`);
}

function knotConf(peer: DnsPeer, options: PeerOptions): string {
  return `
server:
  rundir: ${peer.folder.path}
  listen: ${peer.address}@${peer.port}
  udp-workers: 1
  tcp-workers: 1
  background-workers: 1
log:
  - target: stderr
    any: info
database:
  storage: ${peer.folder.path}
template:
  - id: default
    storage: ${peer.folder.path}
${keysOf(options)
  .map((key) => `key:\n  - id: ${key.name}\n    algorithm: ${key.algorithm}\n    secret: ${key.secret}`)
  .join('\n')}
${options.zones.map((zone, index) => zoneSections(peer, zone, index)).join('\n')}
${withOwnStorage(options.extra ?? '', peer)}
`;
}

/** Starts Knot DNS. Needs `knotd` and `dig`. */
export function startKnot(options: PeerOptions): Promise<DnsPeer> {
  return DnsPeer.start(
    { program: 'knotd', args: (file) => ['-c', file], config: knotConf, started: /server started/ },
    options,
  );
}
