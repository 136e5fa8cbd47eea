import { WireError } from '../../../base/errors.ts';
import { RRType } from '../types.ts';
import { algorithm, coveredType, nextHash, salt, timestamp, typeBitmap } from './dnssec-fields.ts';
import {
  type Field,
  address,
  base64,
  eui,
  hex,
  name,
  period,
  string,
  strings,
  tag,
  trailingText,
  uint,
} from './fields.ts';
import { location } from './location.ts';
import { substitution } from './substitution.ts';
import { serviceParameters } from './service-parameters.ts';

/** The fields of one type's data. Text, validation, compression and comparison all follow from it. */
export interface Layout {
  fields: Field[];
  hasNames: boolean;
  /** Only the types of RFC 1035 may be sent with compressed names (RFC 3597 section 4). */
  compressible: boolean;
  /** A rule that spans fields. Throws a WireError. */
  check?: (data: Buffer) => void;
}

function layout(fields: Field[], check?: Layout['check']): Layout {
  return { fields, hasNames: fields.some((field) => field.isName), compressible: false, check };
}

function compressible(fields: Field[]): Layout {
  return { ...layout(fields), compressible: true };
}

/** The digest follows its type byte, and known types have known lengths. Secondaries refuse a zone that breaks this. */
function digestLengths(typeOffset: number, lengths: Record<number, number>, least = 1): Layout['check'] {
  return (data) => {
    const actual = data.length - typeOffset - 1;
    const expected: number | undefined = lengths[data[typeOffset]];
    if (expected === undefined ? actual < least : actual !== expected) {
      throw new WireError(
        `A digest of type ${data[typeOffset]} has ${expected ?? `${least} or more`} bytes, not ${actual}`,
      );
    }
  };
}

/** RFC 2535 section 3.1.2: the top two flags together say that there is no key. */
function checkKeyPresence(data: Buffer): void {
  if (data[0] >= 0xc0 !== (data.length === 4)) throw new WireError('The flags and the presence of a key disagree');
}

function checkNsecTypes(data: Buffer): void {
  if (name('next name').measure(data, 0, data.length) === data.length) throw new WireError('The type list is missing');
}

function checkNsec3Hash(data: Buffer): void {
  if (data[0] === 1 && data[5 + data[4]] !== 20) throw new WireError('A SHA-1 hash has 20 bytes');
}

const preference = uint('preference', 2);
const priority = uint('priority', 2);
const keyTag = uint('key tag', 2);
const keyHeader = [uint('flags field', 2), uint('protocol', 1), algorithm];
const hashParameters = [uint('hash algorithm', 1), uint('flags field', 1), uint('iteration count', 2), salt];
const CERTIFICATE_TYPES = {
  PKIX: 1,
  SPKI: 2,
  PGP: 3,
  IPKIX: 4,
  ISPKI: 5,
  IPGP: 6,
  ACPKIX: 7,
  IACPKIX: 8,
  URI: 253,
  OID: 254,
};

const host = compressible([name('host name')]);
const mailbox = compressible([name('mailbox')]);
const text = layout([strings]);
const publicKey = layout([...keyHeader, base64('public key')]);
const delegationSigner = layout(
  [keyTag, algorithm, uint('digest type', 1), hex('digest')],
  digestLengths(3, { 1: 20, 2: 32, 4: 48 }),
);
const signature = layout([
  coveredType,
  algorithm,
  uint('label count', 1),
  period('original TTL'),
  timestamp('expiration'),
  timestamp('inception'),
  keyTag,
  name('signer'),
  base64('signature'),
]);
const association = layout([uint('usage', 1), uint('selector', 1), uint('matching type', 1), hex('certificate data')]);
const serviceBinding = layout([priority, name('target'), serviceParameters]);

const BY_NAME: { [Type in keyof typeof RRType]?: Layout } = {
  A: layout([address(4)]),
  NS: host,
  MD: host,
  MF: host,
  CNAME: compressible([name('target')]),
  SOA: compressible([
    name('primary server'),
    name('contact'),
    uint('serial', 4),
    period('refresh time'),
    period('retry time'),
    period('expire time'),
    period('minimum TTL'),
  ]),
  MB: host,
  MG: mailbox,
  MR: mailbox,
  PTR: compressible([name('target')]),
  HINFO: layout([string('CPU'), string('operating system')]),
  MINFO: compressible([name('responsible mailbox'), name('error mailbox')]),
  MX: compressible([preference, name('mail server')]),
  TXT: text,
  RP: layout([name('mailbox'), name('TXT name')]),
  AFSDB: layout([uint('subtype', 2), name('host name')]),
  RT: layout([preference, name('host name')]),
  SIG: signature,
  KEY: layout([...keyHeader, base64('public key', { optional: true })], checkKeyPresence),
  PX: layout([preference, name('RFC 822 name'), name('X.400 name')]),
  AAAA: layout([address(6)]),
  LOC: layout([location]),
  // Obsolete, and here only so that its name is expanded. It is always written in the generic form.
  NXT: layout([name('next name'), { ...trailingText('type list'), format: () => undefined }]),
  SRV: layout([priority, uint('weight', 2), uint('port', 2), name('target')]),
  NAPTR: layout([
    uint('order', 2),
    preference,
    string('flags field'),
    string('service'),
    substitution,
    name('replacement'),
  ]),
  KX: layout([preference, name('exchanger')]),
  CERT: layout([uint('certificate type', 2, CERTIFICATE_TYPES), keyTag, algorithm, base64('certificate')]),
  DNAME: layout([name('target')]),
  DS: delegationSigner,
  SSHFP: layout(
    [uint('algorithm', 1), uint('fingerprint type', 1), hex('fingerprint')],
    digestLengths(1, { 1: 20, 2: 32 }),
  ),
  RRSIG: signature,
  NSEC: layout([name('next name'), typeBitmap], checkNsecTypes),
  DNSKEY: publicKey,
  DHCID: layout([base64('digest')]),
  NSEC3: layout([...hashParameters, nextHash, typeBitmap], checkNsec3Hash),
  NSEC3PARAM: layout(hashParameters),
  TLSA: association,
  SMIMEA: association,
  CDS: delegationSigner,
  CDNSKEY: publicKey,
  OPENPGPKEY: layout([base64('public key')]),
  CSYNC: layout([uint('serial', 4), uint('flags field', 2), typeBitmap]),
  ZONEMD: layout(
    [uint('serial', 4), uint('scheme', 1), uint('hash algorithm', 1), hex('digest')],
    digestLengths(5, { 1: 48, 2: 64 }, 12),
  ),
  SVCB: serviceBinding,
  HTTPS: serviceBinding,
  SPF: text,
  EUI48: layout([eui(6)]),
  EUI64: layout([eui(8)]),
  URI: layout([priority, uint('weight', 2), trailingText('target')]),
  CAA: layout([uint('flags field', 1), tag, trailingText('value')]),
};

export const LAYOUTS: ReadonlyMap<number, Layout> = new Map(
  Object.entries(BY_NAME).map(([type, entry]) => [RRType[type as keyof typeof RRType], entry]),
);
