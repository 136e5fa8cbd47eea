import { familyOf } from '../../base/ip.ts';
import { MAX_NAME_BYTES, type Name, wireLength } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import type { NameClaim } from '../1-claim/name-claim.ts';
import { type Dhcid, NO_DHCID } from './dhcid.ts';

export type Side = 'forward' | 'reverse';

/** `ADDR:PORT`, or EMBEDDED. */
export type ServerId = string;
export const EMBEDDED: ServerId = 'embedded';

/** An address record or a PTR, with its DHCID, that is or may be on one server. It holds all that a removal needs. */
export interface PublishedRecord {
  side: Side;
  server: ServerId;
  config: string;
  key?: Name;
  /** Empty for a PTR whose zone has still to be found, and for a name whose zone is asked for each time. */
  zone: Name;
  /** The claim's reverse zone, or empty for none, when the PTR went to another. */
  givenZone?: Name;
  /** The server may be asked for a better reverse zone. */
  seeksZone?: true;
  /** The host's name. */
  name: Name;
  /** Where the PTR stands, when that is not the address's own reverse name (RFC 2317). */
  alias?: Name;
  ttl: number;
  dhcid: Dhcid;
  /** Other DHCIDs that the name may bear: that of the host's other lease, or one in another style. */
  otherDhcids?: Dhcid[];
  /** Unset, updates need one of the DHCIDs above. `any` takes any client's DHCID, and `none` sends no prerequisites. */
  guard?: 'any' | 'none';
  /** `unsure` is written before an update is sent. `refresh` was present, and is to be sent again. */
  state: 'unsure' | 'present' | 'refresh';
  /** Its removal has been passed to the backup server too. */
  relayed?: true;
}

/** All that is known of one address's names. Stored as JSON. */
export interface Publication {
  claim: NameClaim;
  /** The lease is over. The claim stays until its records have gone, in case the client returns. */
  ended?: true;
  /** When the client first asked for the name. No two are equal. */
  since: number;
  /** The name that the lease has or is trying for: the claim's, unless that was taken. */
  name: Name;
  /** Every name that the lease may have was taken. It waits for one, and takes none by force. */
  nameless?: true;
  /** It went back to the name of the host's other lease. If the main server finds that taken, it does not again. */
  wentBack?: true;
  /** The backup server has been used for this lease, and is kept right until the lease ends. */
  onBackup?: true;
  records: PublishedRecord[];
}

export function addressType(address: string): number {
  return familyOf(address) === 4 ? RRType.A : RRType.AAAA;
}

export function dhcidsOf({ dhcid, otherDhcids }: PublishedRecord): Dhcid[] {
  return [dhcid, ...(otherDhcids ?? [])].filter((each) => each !== NO_DHCID);
}

/** Whether a server has confirmed the forward name. */
export function isGranted({ name, records }: Publication): boolean {
  return records.some(
    (published) => published.side === 'forward' && published.name === name && published.state !== 'unsure',
  );
}

/** The names to try, in order: the claim's, its numbered forms, the generated name. */
export function candidateNames({ name, generatedName }: NameClaim, retries: number): Name[] {
  const numbered = Array.from({ length: retries }, (_, index) => numberedName(name, index + 2));
  return [...new Set([name, ...numbered, generatedName].filter((candidate) => candidate !== undefined))];
}

/** RFC 1035 section 2.3.4. */
const MAX_LABEL_BYTES = 63;

function numberedName(name: Name, number: number): Name | undefined {
  const dot = name.indexOf('.');
  const [label, rest, suffix] = [name.slice(0, dot), name.slice(dot + 1), `-${number}`];
  const room = Math.min(MAX_LABEL_BYTES, MAX_NAME_BYTES - 1 - wireLength(rest || '.')) - suffix.length;
  // The cut must leave neither a hyphen nor half an escape at the end.
  const stem = label.slice(0, Math.max(0, room)).replace(/(-+|\\\d{0,2})$/, '');
  return stem === '' ? undefined : `${stem}${suffix}.${rest}`;
}

/** Where the name of a key would stand, this stands for a keytab. No key's name has a space. */
const KEYTAB_PREFIX = 'keytab ';

export function keytabSigner(keytab: string): string {
  return KEYTAB_PREFIX + keytab;
}

export function keytabOf(signer: string | undefined): string | undefined {
  return signer?.startsWith(KEYTAB_PREFIX) ? signer.slice(KEYTAB_PREFIX.length) : undefined;
}

export function describeSigner(signer: string): string {
  return keytabOf(signer) === undefined ? `the key ${signer}` : `the ${signer}`;
}
