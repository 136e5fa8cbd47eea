import type { Credentials } from './member-file.ts';

/** A member must be accepted however wrong its clock is. A removed one is refused by its name. */
const VALIDITY = { notBeforeDate: new Date('1970-01-02'), notAfterDate: new Date('2199-01-01') };
const KEY = { keyType: 'ec', curve: 'P-256', algorithm: 'sha256' } as const;
const IP_ADDRESS = 7;

export interface Authority {
  cert: string;
  key: string;
}

export async function makeAuthority(): Promise<Authority> {
  const { generate } = await import('selfsigned');
  const made = await generate([{ name: 'commonName', value: 'Nameplate group' }], {
    ...KEY,
    ...VALIDITY,
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, critical: true },
    ],
  });
  return { cert: made.cert, key: made.private };
}

/** One certificate serves a member and its etcd, as server and as client. */
export async function certify(authority: Authority, name: string, address: string): Promise<Credentials> {
  const { generate } = await import('selfsigned');
  const made = await generate([{ name: 'commonName', value: name }], {
    ...KEY,
    ...VALIDITY,
    ca: authority,
    extensions: [
      { name: 'basicConstraints', cA: false, critical: true },
      { name: 'keyUsage', digitalSignature: true, critical: true },
      { name: 'extKeyUsage', serverAuth: true, clientAuth: true },
      { name: 'subjectAltName', altNames: [{ type: IP_ADDRESS, ip: address }] },
    ],
  });
  return { ca: authority.cert, cert: made.cert, key: made.private };
}
