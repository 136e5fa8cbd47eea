import { addressToBytes, familyOf, isLoopback, nearestTo } from '../base/ip.ts';
import { haClass } from '../config/classes/ha.ts';
import { optionList } from '../config/classes/option-lists.ts';
import { policyClass } from '../config/classes/policy.ts';
import { catalogZoneOf } from '../config/classes/secondary.ts';
import type { Config } from '../config/config.ts';
import { parseValue } from '../config/value-types.ts';
import { CLASSES_WITH_POLICY } from '../dhcp/profiles.ts';
import type { Zones } from '../dns/zones/zones.ts';
import type { Author, Changeset, StoredRecord } from '../store/changes.ts';
import { type Name, nameToWire } from '../wire/dns/names.ts';
import { RRType } from '../wire/dns/types.ts';
import { type Member, isWitness } from './roster.ts';

// How clients and other DNS servers are told of the members.

/** Its name is the writer of the records that it keeps, which is how it knows them again. */
export const ADVERTISER: Author = { source: 'system', name: 'high availability' };

const DNS_SERVER_OPTIONS = [
  { family: 4, attribute: 'options', code: 6 },
  { family: 6, attribute: 'v6-options', code: 23 },
] as const;
const TTL = 300;

/** Where a member answers DNS for other machines. Neither an option nor an NS record can name a port. */
function dnsAddressesOf({ name, machine }: Member): string[] {
  const endpoints = isWitness(name) ? [] : (machine?.dnsEndpoints ?? []);
  return endpoints.map(({ address }) => address).filter((address) => !isLoopback(address));
}

/** `former` are the addresses that members had before the latest change. */
export function advertiseDnsServers(changeset: Changeset, config: Config, members: Member[], former: string[]): void {
  if (!config.settings(haClass)['dns-servers-follow']) return;
  const ours = new Set([...former, ...members.flatMap(dnsAddressesOf)]);
  const followed = (addresses: string[]): string[] => {
    const named = addresses.find((address) => ours.has(address));
    const current = named ? members.flatMap((member) => nearestTo(named, dnsAddressesOf(member)) ?? []) : [];
    if (current.length === 0) return addresses;
    return [...new Set(addresses.flatMap((address) => (ours.has(address) ? current : address)))];
  };
  for (const objectClass of [policyClass, ...CLASSES_WITH_POLICY]) {
    for (const { name, given } of config.all(objectClass)) {
      for (const { family, attribute, code } of DNS_SERVER_OPTIONS.filter((each) => each.attribute in given)) {
        const type = optionList(family);
        const entries = parseValue(type, given[attribute]).map((entry) =>
          entry.code === code ? { ...entry, text: followed(entry.text.split(',')).join(',') } : entry,
        );
        if (type.format(entries) !== given[attribute])
          config.update(changeset, objectClass, name, { [attribute]: type.format(entries) });
      }
    }
  }
}

export function allDnsAddresses(members: Member[]): string[] {
  return members.flatMap(dnsAddressesOf);
}

/** `formerNames` are those that it gave the members before. Returns those that they have now. */
export function advertiseNameServers(
  changeset: Changeset,
  config: Config,
  zones: Zones,
  members: Member[],
  formerNames: Name[],
): Name[] {
  const domain = config.settings(haClass)['name-server-domain'];
  const serving = domain === undefined ? [] : members.filter((member) => dnsAddressesOf(member).length > 0);
  const addresses = new Map(serving.map((member) => [`${member.name}.${domain}`, dnsAddressesOf(member)]));
  const isOurs = ({ writer }: StoredRecord): boolean => writer === ADVERTISER.name;
  for (const zone of zones.all().filter(({ name }) => name !== catalogZoneOf(config))) {
    const edit = zones.edit(changeset, zone);
    const others = edit.rrset(zone.name, RRType.NS).filter((record) => !isOurs(record));
    const ttl = edit.rrset(zone.name, RRType.NS).at(0)?.ttl ?? TTL;
    // A zone must keep one name server.
    if (others.length + addresses.size > 0)
      edit.remove(zone.name, (record) => record.type === RRType.NS && isOurs(record));
    for (const name of addresses.keys()) edit.add({ owner: zone.name, type: RRType.NS, ttl, data: nameToWire(name) });
    for (const owner of new Set([...formerNames, ...addresses.keys()])) {
      if (zones.enclosing(owner) !== zone) continue;
      edit.remove(owner, isOurs);
      if (edit.has(owner, RRType.CNAME)) continue;
      for (const address of addresses.get(owner) ?? [])
        edit.add({
          owner,
          type: familyOf(address) === 4 ? RRType.A : RRType.AAAA,
          ttl: TTL,
          data: addressToBytes(address),
        });
      if (addresses.has(owner)) edit.protect(owner, true);
    }
    zones.commit(changeset, edit);
  }
  return [...addresses.keys()];
}
