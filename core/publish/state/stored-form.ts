import { type Abridged, abridge, restore } from '../../store/abridged.ts';
import type { Name } from '../../wire/dns/names.ts';
import type { ClientIdentity, NameClaim, NameSummary } from '../1-claim/name-claim.ts';
import { computedDhcid } from './dhcid.ts';
import { EMBEDDED, type Publication, type PublishedRecord } from './publication.ts';

/** A record's fields that differ from those of the one before it, under their stored names. Null unsets one. */
type Difference = Record<string, unknown>;

/** The form of a name from Kea, whose fields SQL searches by name, and of everything that formats 1 and 2 stored. */
interface PublicationObject extends Omit<Publication, 'records'> {
  placements: Difference[];
}

type ClaimTuple = [
  name: Name,
  identifierType: ClientIdentity['identifierType'],
  identifier: string,
  clientId: Abridged,
  mac: Abridged,
  leaseSeconds: number,
  generatedName: Name | null,
  forward: [config: string, zone: Name] | null,
  reverse: [config: string, zone: Name | null, workedOut: boolean] | null,
  rest: Partial<NameClaim>,
];

/** The usual form, which is less than half the size. */
type PublicationTuple = [
  since: number,
  name: Abridged,
  claim: ClaimTuple,
  placements: Difference[],
  rest: Partial<Publication>,
];

/** A change to either form needs a migration. */
export type StoredPublication = PublicationObject | PublicationTuple;

/** The fields that the data format calls something else. A claim's `external` is stored as `dictated`. */
const STORED_NAMES: Record<string, string | undefined> = { dhcid: 'mark', otherDhcids: 'under' };
const FIELD_NAMES: Record<string, string | undefined> = { mark: 'dhcid', under: 'otherDhcids' };

/** Most identifiers end in the MAC address. */
const MAC_DIGITS = 12;

/** What the first record is compared with. */
function baseline(claim: NameClaim, name: Name, isTuple: boolean): Difference {
  const { config, zone } = claim.forward ?? {};
  const dhcid = isTuple ? computedDhcid(claim.client, name) : undefined;
  return { side: 'forward', server: EMBEDDED, config, zone, name, dhcid, state: 'present' };
}

export function pack({ claim, since, name, records, ...rest }: Publication): StoredPublication {
  let previous = baseline(claim, name, !claim.external);
  const placements = records.map((published) => {
    const record = published as unknown as Difference;
    const difference: Difference = {};
    for (const field in record)
      if (record[field] !== previous[field]) difference[STORED_NAMES[field] ?? field] = record[field] ?? null;
    for (const field in previous)
      if (previous[field] !== undefined && !(field in record)) difference[STORED_NAMES[field] ?? field] = null;
    previous = record;
    return difference;
  });
  if (!claim.external) return [since, abridge(name, claim.name), packClaim(claim), placements, rest];
  return { ...rest, claim: renameField(claim, 'external', 'dictated'), since, name, placements };
}

export function unpack(stored: StoredPublication): Publication {
  const { placements, ...publication } = asObject(stored);
  let previous = baseline(publication.claim, publication.name, Array.isArray(stored));
  const records = placements.map((difference) => {
    const record = { ...previous };
    for (const field in difference) record[FIELD_NAMES[field] ?? field] = difference[field] ?? undefined;
    return (previous = record) as unknown as PublishedRecord;
  });
  return { ...publication, records };
}

/** Quicker than unpacking, which works out a DHCID. */
export function summarize(stored: StoredPublication, isPending: boolean): NameSummary {
  const { claim, name, nameless, ended, placements } = asObject(stored);
  const sides = placements.map(({ side }, index) => side ?? (index === 0 && 'forward'));
  const isWhole = (!claim.forward || sides.includes('forward')) && (!claim.reverse || sides.includes('reverse'));
  return { name: nameless ? undefined : name, isPublished: !isPending && !nameless && !ended && isWhole };
}

export function sinceOf(stored: StoredPublication): number {
  return Array.isArray(stored) ? stored[0] : stored.since;
}

/** Claims are compared in their stored form, which leaves out what is undefined and puts the rest in order. */
export function isSameClaim(one: NameClaim, other: NameClaim): boolean {
  return JSON.stringify(packClaim(one)) === JSON.stringify(packClaim(other));
}

function asObject(stored: StoredPublication): PublicationObject {
  if (!Array.isArray(stored)) return { ...stored, claim: renameField(stored.claim, 'dictated', 'external') };
  const [since, name, packed, placements, rest] = stored;
  return { claim: unpackClaim(packed), since, name: restore(name, packed[0])!, placements, ...rest };
}

function packClaim({ name, client, leaseSeconds, generatedName, forward, reverse, ...rest }: NameClaim): ClaimTuple {
  const { identifier } = client;
  return [
    name,
    client.identifierType,
    identifier,
    abridge(client.clientId, identifier),
    abridge(client.mac, identifier.slice(-MAC_DIGITS)),
    leaseSeconds,
    generatedName ?? null,
    forward ? [forward.config, forward.zone] : null,
    reverse ? [reverse.config, reverse.zone ?? null, reverse.workedOut] : null,
    rest,
  ];
}

function unpackClaim(stored: ClaimTuple): NameClaim {
  const [name, identifierType, identifier, clientId, mac, leaseSeconds, generatedName, forward, reverse, rest] = stored;
  return {
    client: {
      identifierType,
      identifier,
      clientId: restore(clientId, identifier),
      mac: restore(mac, identifier.slice(-MAC_DIGITS)),
    },
    name,
    leaseSeconds,
    generatedName: generatedName ?? undefined,
    forward: forward ? { config: forward[0], zone: forward[1] } : undefined,
    reverse: reverse ? { config: reverse[0], zone: reverse[1] ?? undefined, workedOut: reverse[2] } : undefined,
    ...rest,
  };
}

/** It keeps the order of the fields, since claims are compared as JSON. */
function renameField(claim: NameClaim, from: string, to: string): NameClaim {
  if (!(from in claim)) return claim;
  const fields = Object.entries(claim).map(([field, value]): [string, unknown] => [field === from ? to : field, value]);
  return Object.fromEntries(fields) as unknown as NameClaim;
}
