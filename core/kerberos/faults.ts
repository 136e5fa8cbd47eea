import { GssError, whyNoKerberos } from './library.ts';

export type KerberosFault =
  'no-kerberos' | 'kdc-down' | 'wrong-clock' | 'ticket-expired' | 'stale-keytab' | 'wrong-service' | 'kerberos-failed';

/** The library numbers the errors of RFC 4120 section 7.5.9 from here, and its own after them (krb5_err.et). */
const FIRST_CODE = -1_765_328_384;

const CODES: [KerberosFault, number[]][] = [
  // SVC_UNAVAILABLE, REALM_UNKNOWN, KDC_UNREACH, REALM_CANT_RESOLVE
  ['kdc-down', [29, 154, 156, 220]],
  // TKT_NYV, SKEW, KDCREP_SKEW
  ['wrong-clock', [33, 37, 148]],
  // TKT_EXPIRED
  ['ticket-expired', [32]],
  // NAME_EXP, C_PRINCIPAL_UNKNOWN, ETYPE_NOSUPP, CLIENT_REVOKED, KEY_EXP, PREAUTH_FAILED, BAD_INTEGRITY, BADKEYVER, NOKEY,
  // KT_NOTFOUND, the library's PREAUTH_FAILED, KT_KVNONOTFOUND
  ['stale-keytab', [1, 6, 14, 18, 23, 24, 31, 44, 45, 181, 210, 230]],
  // S_PRINCIPAL_UNKNOWN, MUST_USE_USER2USER, NOT_US, WRONG_PRINC
  ['wrong-service', [7, 27, 35, 144]],
];

export class KerberosError extends Error {
  override name = 'KerberosError';
  readonly fault: KerberosFault;

  constructor(fault: KerberosFault, detail: string) {
    super(detail);
    this.fault = fault;
  }
}

/** Throws again what is not Kerberos's. */
export function asKerberosError(error: unknown): KerberosError {
  if (error instanceof KerberosError) return error;
  if (!(error instanceof GssError)) throw error;
  const fault = whyNoKerberos()
    ? 'no-kerberos'
    : CODES.find(([, codes]) => codes.includes(error.minor - FIRST_CODE))?.[0];
  return new KerberosError(fault ?? 'kerberos-failed', error.message);
}
