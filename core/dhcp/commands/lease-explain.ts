import { formatTime } from '../../base/clock.ts';
import { table } from '../../base/text.ts';
import { formatLifetime } from '../../config/classes/dhcp-values.ts';
import type { HistoryLine } from '../../publish/1-claim/name-claim.ts';
import { decodeClientFqdn } from '../../wire/dhcp/client-fqdn.ts';
import { showBytes, showText, withColons } from '../../wire/dhcp/identifiers.ts';
import { type Client, describeClient, isSameClient } from '../client.ts';
import { END_REASONS, type Lease, isOnHold } from '../leases/lease.ts';
import { LEASE, type StoredLease, unpackLease } from '../leases/stored-lease.ts';
import type { DhcpParts } from '../parts.ts';
import { type LeaseRow, rowOf } from './lease-rows.ts';
import { type PolicyExplanation, explainPolicy, policySections, section } from './policy-explanation.ts';

export interface LeaseExplanation extends PolicyExplanation {
  lease: LeaseRow;
  /** What the client and its relay sent. Bytes other than printable ASCII, or visible UTF-8 in a name, are escaped. */
  sent: { label: string; text: string }[];
  /** How the present configuration names this client, step by step. */
  reasons: string[];
  /** The address's leases and its DNS updates, oldest first. */
  story: HistoryLine[];
}

const MOST_LEASE_EVENTS = 20;
const NAME_STATES = {
  published: 'is published',
  pending: 'is waiting to be published',
  failed: 'could not be published in full',
  removing: 'is being removed',
};

export async function explainLease(parts: DhcpParts, lease: Lease): Promise<LeaseExplanation> {
  const { context, publisher } = parts;
  const present = {
    lease: rowOf(parts, lease),
    sent: sentBy(lease.client),
    reasons: reasonsFor(parts, lease),
    ...policyOf(parts, lease),
  };
  const [history, updates] = await Promise.all([
    context.store.history(LEASE, lease.address, MOST_LEASE_EVENTS),
    publisher.historyOf(lease.address),
  ]);
  const versions = history.map(({ value }) =>
    value === null ? undefined : unpackLease(lease.address, JSON.parse(value) as StoredLease),
  );
  const events = history.map(({ at }, index) => ({
    at,
    text: describeEvent(at, versions[index], versions[index - 1]),
  }));
  return { ...present, story: [...events, ...updates].sort((one, other) => one.at - other.at) };
}

function sentBy(client: Client): LeaseExplanation['sent'] {
  const asText = (hex: string | undefined): string | undefined => hex && showBytes(Buffer.from(hex, 'hex'));
  const isV6 = client.idKind === 'duid';
  const sentId = client.sentId ?? (client.idKind === 'hardware' ? undefined : client.id);
  const lines: [string, string | undefined][] = [
    ['MAC address', client.mac && withColons(client.mac)],
    [
      'MAC address on the link',
      client.linkMac === client.mac ? undefined : client.linkMac && withColons(client.linkMac),
    ],
    [isV6 ? 'DUID' : 'Client identifier', sentId && withColons(sentId)],
    ['Host name (option 12)', client.hostName && showText(Buffer.from(client.hostName, 'hex'))],
    [`FQDN (option ${isV6 ? 39 : 81})`, client.fqdn && describeFqdn(Buffer.from(client.fqdn, 'hex'), isV6)],
    ['Vendor class', asText(client.vendorClass)],
    ['User class', asText(client.userClass)],
    ['Relay', client.relay],
    ['Relay circuit', asText(client.circuitId)],
    ['Relay remote identifier', asText(client.remoteId)],
  ];
  return lines.flatMap(([label, text]) => (text === undefined ? [] : { label, text }));
}

function describeFqdn(bytes: Buffer, isV6: boolean): string {
  const fqdn = decodeClientFqdn(bytes, isV6 ? 6 : 4);
  if (!fqdn) return `${showBytes(bytes)}, which is too short to read`;
  const flags = { S: fqdn.serverUpdates, O: fqdn.overridden, E: fqdn.encoded && !isV6, N: fqdn.noUpdates };
  const set = Object.entries(flags).flatMap(([letter, isSet]) => (isSet ? letter : []));
  return `${showText(Buffer.from(fqdn.name, 'latin1'))}, flags ${set.join(' ') || 'none'}; as bytes ${showBytes(bytes)}`;
}

function reasonsFor({ topology, classifier, planner, publisher }: DhcpParts, lease: Lease): string[] {
  const subnet = topology().homeOf(lease.address);
  if (!subnet) return ['No scope or prefix holds the address any more'];
  const { entry, classes } = classifier.classify(lease.client);
  const { name, takenName } = publisher.statusOf(lease.address) ?? {};
  return [
    ...(entry ? [`The client entry ${entry.name} applies`] : []),
    ...classes.map(({ name }) => `The client is in the class ${name}`),
    ...planner.planFor(lease, subnet).reasons,
    ...(takenName ? [`The name ${takenName} was taken, so the client got ${name}`] : []),
  ];
}

function policyOf({ topology, classifier, planner }: DhcpParts, lease: Lease): PolicyExplanation {
  const subnet = topology().homeOf(lease.address);
  if (!subnet) return { classes: [], settings: [] };
  return explainPolicy(classifier, lease.client, planner.profileOf(lease, subnet), subnet.network.family);
}

function describeEvent(at: number, lease: Lease | undefined, before: Lease | undefined): string {
  if (!lease) return 'The lease was deleted';
  const client = describeClient(lease.client);
  if (isOnHold(lease)) return `Held for ${client}: ${END_REASONS[lease.ended!]}`;
  if (lease.state === 'unavailable') return `Put in quarantine: ${END_REASONS[lease.ended!]}`;
  if (lease.state === 'available')
    return lease.ended === 'declined' || lease.ended === 'answered-ping'
      ? 'The quarantine ended'
      : `The lease to ${client} ended: ${END_REASONS[lease.ended!]}`;
  if (lease.renewed !== at) return describeChange(lease, before);
  if (lease.kind === 'registered') return `Registered by ${client}; lifetime ${formatLifetime(lease.seconds)}`;
  return `${lease.start === at ? 'Leased to' : 'Renewed by'} ${client}; lease time ${formatLifetime(lease.seconds)}`;
}

/** A change to a live lease that its client did not ask for. */
function describeChange(lease: Lease, before: Lease | undefined): string {
  if (!before) return 'The lease changed';
  if (isOnHold(before)) return 'The lease goes on, since the address may be leased again';
  if (!isSameClient(before.client, lease.client))
    return `Given back to ${describeClient(lease.client)}, since the client that took it over found it in use`;
  if (lease.nameMoved && !before.nameMoved) return 'A newer lease of the same machine took the name';
  if (lease.superseded && !before.superseded) return 'The same machine asked again under another identity';
  if (lease.concurrent && (!before.concurrent || lease.claimSum === before.claimSum))
    return 'Another client with the same MAC address, identifier or reservation turned out to be running too';
  if (lease.cededName !== before.cededName) return 'The name went back to the client that had it first';
  if (lease.kind === 'registered')
    return 'The registration followed a change to its machine’s name or to the configuration';
  return 'A change to the configuration changed the lease’s names';
}

export function explanationText({ lease, sent, reasons, story, ...policy }: LeaseExplanation): string {
  const until = lease.state === 'available' ? '' : lease.expires ? ` until ${lease.expires}` : ' for good';
  const name = lease.nameState
    ? `Its name ${lease.name ? `${lease.name} ` : ''}${NAME_STATES[lease.nameState]}.`
    : 'It has no name in DNS.';
  return [
    `${lease.address} is ${lease.state}${until}. ${name}${lease.problem ? `\n${lease.problem}` : ''}`,
    section('What the client sent', table(sent.map(({ label, text }) => [label, text]))),
    ...policySections(policy),
    section('How it is named', reasons.join('\n')),
    ...(story.length > 0 ? [section('What happened', table(story.map(({ at, text }) => [formatTime(at), text])))] : []),
  ].join('\n\n');
}
