import type { UpdateConfig } from '../../config/classes/dhcp-dns-update.ts';
import type { ClientIdentity, NameClaim } from '../../publish/1-claim/name-claim.ts';
import { type ClientFqdn, decodeClientFqdn } from '../../wire/dhcp/client-fqdn.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';
import type { Name } from '../../wire/dns/names.ts';
import { type Client, identityOf, macOf } from '../client.ts';
import type { Lease } from '../leases/lease.ts';
import type { Profile } from '../profiles.ts';
import type { Subnet } from '../topology.ts';
import { type NameSource, type ServerSettings, chooseHostName } from './choose-name.ts';
import { cleanHostName, fitToZone, inZone, withStem } from './host-name.ts';
import { choiceOf } from './machine-name.ts';
import { type ReplyFlags, assignResponsibility } from './responsibility.ts';
import { chooseReverseZone } from './reverse-zone.ts';

export interface PlanFacts {
  lease: Pick<
    Lease,
    | 'address'
    | 'kind'
    | 'client'
    | 'seconds'
    | 'bootp'
    | 'kept'
    | 'nameMoved'
    | 'cededName'
    | 'formerName'
    | 'machineName'
  >;
  subnet: Subnet;
  profile: Profile;
  settings: ServerSettings;
  /** The reservation's host name, or with `isRenamed` the device's. */
  reserved: string | undefined;
  isRenamed?: boolean;
  /** The reservation keeps that name in DNS without a lease too. */
  isLasting?: boolean;
}

/** Everything that follows for one lease from its client's names and the configuration. */
export interface NamePlan {
  /** Relative to `domain`. */
  host?: string;
  source?: NameSource;
  domain?: Name;
  claim?: NameClaim;
  /** What the client sent, if the server heeds it. */
  fqdn?: ClientFqdn;
  flags?: ReplyFlags;
  /** The name that the client registers by itself, and is told whatever the server publishes. */
  ownName?: Name;
  /** The reply is to wait for the first try at DNS. */
  waitsForDns: boolean;
  reasons: string[];
}

export function planNames({ lease, subnet, profile, settings, reserved, isRenamed, isLasting }: PlanFacts): NamePlan {
  const { address, client, kind, machineName } = lease;
  if (kind === 'ta' || kind === 'pd')
    return { waitsForDns: false, reasons: ['Temporary addresses and delegated prefixes get no names'] };
  const heeded = settings['use-client-fqdn'] ? client.fqdn : undefined;
  const sent = heeded ? decodeClientFqdn(Buffer.from(heeded, 'hex'), subnet.network.family) : undefined;
  const fqdn = machineName ? machineName.fqdn : sent;
  const kept = lease.kept?.reserved === reserved ? lease.kept : undefined;
  const zone = machineName?.forward?.zone ?? kept?.zone ?? profile.zone?.value;
  const domain = zone ?? domainOption(profile);
  const noForward = obstacleTo('forward', profile.forward, lease) ?? (zone ? undefined : 'no forward-zone-name is set');
  const noReverse = obstacleTo('reverse', profile.reverse, lease);

  // A client can't be trusted to register a name that the operator reserved for it.
  const isPinned = reserved !== undefined && !noForward;
  const responsibility = assignResponsibility({
    fqdn,
    canForward: !noForward,
    canReverse: !noReverse,
    allowsClientUpdate: profile.allowsClientUpdate && !isPinned,
    allowsDualZone: profile.allowsDualZone,
  });
  const overrides = responsibility.clientRegisters && settings['override-client-fqdn'];
  const choice = machineName
    ? choiceOf(machineName, domain)
    : chooseHostName({
        address,
        client,
        fqdn,
        reserved,
        isRenamed,
        kept: responsibility.clientRegisters && !responsibility.forward ? undefined : kept?.host,
        settings,
        profile,
        zone: domain,
        prefersConfigured: overrides,
        isRegistered: kind === 'registered',
      });
  const { source, generated, reasons } = choice;
  let { host } = choice;
  const conflict = (profile.forward && 'name-conflict' in profile.forward.given ? profile.forward.values : settings)[
    'name-conflict'
  ];
  if (host !== undefined && host === lease.cededName && reserved === undefined && conflict !== 'share') {
    reasons.push(`Another client with the same MAC address or identifier had the name ${host} first`);
    host = withStem(host, '2', domain);
  }
  const ownName = responsibility.clientRegisters && !overrides && source === 'fqdn' ? qualified(fqdn!.name) : undefined;
  const plan: NamePlan = {
    host,
    source,
    domain,
    fqdn,
    flags: responsibility.flags,
    ownName,
    waitsForDns: false,
    reasons,
  };

  if (isPinned && responsibility.flags?.overridden) reasons.push('The server registers a reserved name itself');
  else if (responsibility.reason) reasons.push(responsibility.reason);
  if (noForward) reasons.push(`No forward record is written: ${noForward}`);
  if (noReverse) reasons.push(`No PTR record is written: ${noReverse}`);
  if (host === undefined || (!responsibility.forward && !responsibility.reverse)) return plan;
  if (lease.nameMoved && !isLasting)
    return {
      ...plan,
      reasons: [...reasons, 'A newer lease of the same machine has the name, until this one is renewed'],
    };
  const name = (responsibility.forward ? undefined : ownName) ?? (domain && inZone(host, domain));
  if (!name) return { ...plan, reasons: [...reasons, 'With no zone or domain-name, a PTR record has no name to give'] };

  const claim: NameClaim = {
    client: isLasting ? lastingIdentity(name, client) : identityOf(client),
    name,
    leaseSeconds: lease.seconds,
  };
  if (isLasting) claim.lasting = true;
  if (kind === 'registered') {
    claim.client = machineName?.owner ?? { ...claim.client, mac: macOf(client) };
    claim.yields = true;
  }
  if (responsibility.forward) {
    claim.forward = machineName?.forward ?? { config: profile.forward!.name, zone: zone! };
    claim.generatedName = generated && inZone(generated, zone!);
    if (lease.formerName) claim.formerName = lease.formerName;
    if (kept?.mark) claim.formerMark = kept.mark;
    const origin = machineName?.forward ? `the policy of ${machineName.from}` : kept?.zone && 'the imported lease';
    reasons.push(`The forward zone ${zone} is set in ${origin ?? profile.zone!.from}`);
  }
  if (responsibility.reverse) {
    const updateConfig = profile.reverse!;
    const synthesizes = ('synthesize-reverse-zone' in updateConfig.given ? updateConfig.values : settings)[
      'synthesize-reverse-zone'
    ];
    const reverse = chooseReverseZone(address, subnet, updateConfig, synthesizes);
    claim.reverse = { config: updateConfig.name, zone: reverse.zone, workedOut: reverse.workedOut };
    reasons.push(reverse.reason);
  }
  plan.claim = claim;
  plan.waitsForDns = (responsibility.forward ? profile.forward : profile.reverse)!.values['update-dns-first'];
  return plan;
}

/** It is the same with a lease and without, so that the records stay as they are when one starts or ends. */
function lastingIdentity(name: Name, { mac }: Client): ClientIdentity {
  return { identifierType: 1, identifier: Buffer.from(`\0reservation ${name}`).toString('hex'), mac };
}

const MODES = { forward: 'update-fwd-only', reverse: 'update-reverse-only' };

/** Why records of one direction are not written; undefined when they are. */
export function obstacleTo(
  direction: keyof typeof MODES,
  updateConfig: UpdateConfig | undefined,
  { bootp }: Pick<Lease, 'bootp'> = {},
): string | undefined {
  if (!updateConfig) return 'no policy names a DNS update configuration';
  const { name, values } = updateConfig;
  const mode = values['dynamic-dns'];
  if (mode !== 'update-all' && mode !== MODES[direction]) return `dynamic-dns is ${mode} in dhcp-dns-update ${name}`;
  return bootp && !values['update-dns-for-bootp']
    ? `update-dns-for-bootp is off in dhcp-dns-update ${name}`
    : undefined;
}

function domainOption({ options }: Profile): Name | undefined {
  const domain = fitToZone(cleanHostName(options.get(Option4.DOMAIN_NAME)?.text ?? '', false));
  return domain === '' ? undefined : `${domain}.`;
}

/** The client's whole name, if it sent more than a host name. */
function qualified(sent: string): Name | undefined {
  const name = fitToZone(cleanHostName(sent, false));
  return name.includes('.') ? `${name}.` : undefined;
}

/** What to tell the client that it is called. `published` is the name after any conflict. */
export function nameForReply(plan: NamePlan, published: Name | undefined): { host: string; full: string } | undefined {
  const { host, domain, claim, ownName } = plan;
  if (host === undefined) return undefined;
  if (ownName) return { host, full: ownName };
  if (domain === undefined) return { host, full: host };
  if (!claim?.forward || !published?.endsWith(`.${domain}`)) return { host, full: inZone(host, domain) };
  return { host: published.slice(0, -domain.length - 1), full: published };
}
