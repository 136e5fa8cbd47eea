import type { dhcpClass } from '../../config/classes/dhcp.ts';
import type { ValuesOf } from '../../config/object-class.ts';
import type { ClientFqdn } from '../../wire/dhcp/client-fqdn.ts';
import {
  type CleanName,
  cleanConfiguredName,
  cleanName,
  decodeSentName,
  unlessNumeric,
} from '../../wire/dhcp/host-names.ts';
import type { Name } from '../../wire/dns/names.ts';
import type { Client } from '../client.ts';
import type { Profile } from '../profiles.ts';
import { fitToZone, generatedHostName, withStem, withoutZone } from './host-name.ts';

export type ServerSettings = ValuesOf<typeof dhcpClass>;

export interface NameFacts {
  address: string;
  client: Client;
  /** Decoded, and only if the server heeds it. */
  fqdn: ClientFqdn | undefined;
  /** The reservation's host name, or with `isRenamed` the device's. */
  reserved: string | undefined;
  isRenamed?: boolean;
  /** The name that an imported lease came with. */
  kept?: string;
  settings: ServerSettings;
  profile: Profile;
  zone: Name | undefined;
  /** Puts the configured host name ahead of the client's. */
  prefersConfigured: boolean;
  /** The host configured the address itself, and no name is made up for it. */
  isRegistered?: boolean;
}

export type NameSource = 'imported' | 'reservation' | 'device' | 'fqdn' | 'host-name' | 'configured' | 'generated';

export interface NameChoice {
  /** Relative to the zone. Undefined when the client goes without. */
  host?: string;
  source?: NameSource;
  /** The name that the server would make up. */
  generated?: string;
  /** Each source that was passed over and why, then the one that decided. */
  reasons: string[];
}

interface Candidate {
  source: NameSource;
  origin: string;
  name: CleanName | undefined;
}

/** Goes through the sources of a name in order, and takes the first that leaves something once it is cleaned. */
export function chooseHostName(facts: NameFacts): NameChoice {
  const { address, client, profile, settings, zone } = facts;
  const naming = profile.forward ?? profile.reverse;
  const generated = (naming && !facts.isRegistered && generatedHostName(naming, address, client, zone)) || undefined;
  if (facts.kept !== undefined) {
    const host = fitToZone(facts.kept, zone);
    return { host, source: 'imported', generated, reasons: [`The lease was imported with the host name ${host}`] };
  }
  const reasons: string[] = [];
  if (client.hostName && !settings['use-host-name']) reasons.push('Option 12 is ignored: use-host-name is off');
  if (client.fqdn && !settings['use-client-fqdn']) reasons.push('The FQDN option is ignored: use-client-fqdn is off');

  for (const { source, origin, name } of candidatesOf(facts)) {
    if (name === undefined) continue;
    const isClients = source === 'fqdn' || source === 'host-name';
    const fitted = { ...name, host: fitToZone(withoutZone(name.host, zone), zone) };
    const { host, flaw: cause = 'nothing of it fits in front of the zone' } = isClients
      ? unlessNumeric(fitted)
      : fitted;
    const flaw =
      host === '' ? `holds no usable name: ${cause}` : isClients ? flawOf(host, generated, facts) : undefined;
    reasons.push(flaw ? `${origin} ${flaw}` : `${origin} gives the host name ${host}`);
    if (!flaw) return { host, source, generated, reasons };
  }
  if (facts.isRegistered)
    return { reasons: [...reasons, 'The host registered this address, and no name is known for it'] };
  if (!naming) return { reasons: [...reasons, 'The client has no name'] };
  if (!naming.values['synthesize-name'] || !generated) {
    const why = generated
      ? `synthesize-name is off in dhcp-dns-update ${naming.name}`
      : 'the zone leaves no room for one';
    return { reasons: [...reasons, `The client has no name, and ${why}`] };
  }
  reasons.push(`With no other name, synthesize-name in dhcp-dns-update ${naming.name} gives ${generated}`);
  return { host: generated, source: 'generated', generated, reasons };
}

function candidatesOf({
  client,
  fqdn,
  reserved,
  isRenamed,
  settings,
  profile,
  prefersConfigured,
}: NameFacts): Candidate[] {
  const option12 = settings['use-host-name'] ? client.hostName : undefined;
  const clean = (bytes: string, trim: boolean): CleanName => cleanName(decodeSentName(bytes), trim);
  const sent: Candidate[] = [
    {
      source: 'fqdn',
      origin: client.idKind === 'duid' ? 'Option 39' : 'Option 81',
      name: fqdn && clean(fqdn.name, true),
    },
    {
      source: 'host-name',
      origin: 'Option 12',
      name: option12 ? clean(Buffer.from(option12, 'hex').toString('latin1'), settings['trim-host-name']) : undefined,
    },
  ];
  if (!settings['use-client-fqdn-first']) sent.reverse();
  const { hostName } = profile;
  const configured: Candidate[] = hostName
    ? [{ source: 'configured', origin: `The ${hostName.from}`, name: cleanConfiguredName(hostName.value) }]
    : [];
  return [
    {
      source: isRenamed ? 'device' : 'reservation',
      origin: isRenamed ? 'The device setting' : 'The reservation',
      name: reserved ? cleanConfiguredName(reserved) : undefined,
    },
    ...(prefersConfigured ? [...configured, ...sent] : [...sent, ...configured]),
  ];
}

const HYPHENATED_ADDRESS = /(?:-\d{1,3}){4}$/;

function flawOf(
  host: string,
  generated: string | undefined,
  { settings, profile, zone }: NameFacts,
): string | undefined {
  if (settings['ignored-host-names'].some((ignored) => ignored.toLowerCase() === host))
    return `is ${host}, which is in ignored-host-names`;
  // A client that adopts its generated name sends it back later, from another address.
  const stem = (profile.forward ?? profile.reverse)?.values['synthetic-name-stem'];
  const suffix = HYPHENATED_ADDRESS.exec(host)?.[0].slice(1);
  if (stem !== undefined && suffix !== undefined && host !== generated && host === withStem(stem, suffix, zone))
    return `is ${host}, the generated name of another address`;
  return undefined;
}
