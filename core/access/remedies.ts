import { dnsClass } from '../config/classes/dns.ts';
import { zoneClass } from '../config/classes/zone.ts';
import type { Config } from '../config/config.ts';
import { type MatchElement, matchList } from '../config/match-list.ts';
import { type Name, formatName } from '../wire/dns/names.ts';
import { AclResolver, type Requester, evaluateAcl } from './acl.ts';

/** One step towards giving a refused sender what it asked for. */
export interface Remedy {
  /** A whole sentence. */
  advice: string;
  /** Absent where only the sender can fix it, or the operator must choose. */
  command?: string;
}

export function describeRemedies(remedies: Remedy[]): string {
  return remedies.map(({ advice, command }) => (command ? `${advice} [${command}]` : advice)).join(' ');
}

/** The narrowest ACL element that matches the requester. */
export function elementFor({ address, key, principal }: Requester): string {
  // Whatever a command might read as syntax is left out, by matching the address instead.
  if (principal && /^[\w$./-]+@[\w.-]+$/.test(principal)) return `principal=${principal}`;
  return key ? `key=${key}` : address.replace(/%.*/, '');
}

/** A stranger chooses the name, so whatever a command or a rule might read as syntax is written as \DDD. */
export function nameInCommand(name: Name): string {
  return formatName(name).replace(/\\\d{3}|\\.|^-|[^\w.*/-]/g, (piece) =>
    piece.length === 4 ? piece : `\\${String(piece.charCodeAt(piece.length - 1)).padStart(3, '0')}`,
  );
}

/** The first match decides, so the new element goes in front. */
function aclSetting(attribute: string, element: string, elements: MatchElement[] = []): string {
  const list = elements.length > 0 ? `${element},${matchList.format(elements)}` : element;
  return `${attribute}=${list.includes(' ') ? `"${list}"` : list}`;
}

/** It sets the zone's own list, so that no other zone is opened. */
export function aclRemedy(
  config: Config,
  zone: Name,
  attribute: 'query-acl' | 'xfer-acl' | 'update-acl',
  element: string,
): Remedy {
  const elements = config.effective(zoneClass, config.get(zoneClass, zone)!)[attribute];
  const verb = { 'query-acl': 'query', 'xfer-acl': 'transfer', 'update-acl': 'update' }[attribute];
  return {
    advice: `If ${element} should ${verb} the zone, put it first in the zone’s ${attribute}.`,
    command: `zone ${zone} set ${aclSetting(attribute, element, elements)}`,
  };
}

export function forwardingRemedy(config: Config, attribute: 'forward-acl' | 'query-acl', element: string): Remedy {
  return {
    advice: `If ${element} is one of your own clients, put it or its network first in the server’s ${attribute}.`,
    command: `dns set ${aclSetting(attribute, element, config.settings(dnsClass)[attribute])}`,
  };
}

/** `scope` is the end of a rule, such as `name pc.example.com. A`. It counts only where policies decide. */
export function updateRemedy(config: Config, zone: Name, element: string, scope: string): Remedy {
  const settings = config.effective(zoneClass, config.get(zoneClass, zone)!);
  const policy = settings['update-acl'] ? undefined : settings['update-policy-list']?.at(0);
  if (!policy) return aclRemedy(config, zone, 'update-acl', element);
  return {
    advice: `If ${element} should make this update, grant it ahead of the other rules.`,
    command: `update-policy ${policy} rules add "grant ${element} ${scope}" 0`,
  };
}

/** Opens a zone of this server to the records of every lease, not only to the one that was refused. */
export function leaseRemedy(config: Config, zone: Name, key: Name | undefined): Remedy {
  const types = /(^|\.)(in-addr|ip6)\.arpa\.$/.test(zone) ? 'PTR,DHCID,TXT' : 'A,AAAA,DHCID,TXT';
  const { command } = updateRemedy(config, zone, leaseElement(key), `subdomain ${zone} ${types}`);
  return {
    advice: `Allow ${key ? `the key ${key}` : 'localhost'} in the zone’s update-acl or update policy.`,
    command,
  };
}

/** Creates a zone that takes the records of leases. The server's policies, if it has any, stay in charge. */
export function leaseZoneCommand(config: Config, zone: Name, key: Name | undefined): string {
  const { 'update-acl': acl, 'update-policy-list': policies } = config.settings(dnsClass);
  const create = `zone ${formatName(zone)} create primary localhost. hostmaster.localhost.`;
  const inherits = acl
    ? evaluateAcl(new AclResolver(config, []).resolve(acl), { address: '127.0.0.1', key }).allowed
    : policies !== undefined;
  return inherits ? create : `${create} ${aclSetting('update-acl', leaseElement(key), acl)}`;
}

function leaseElement(key: Name | undefined): string {
  return elementFor({ address: 'localhost', key });
}
