import { writeFileSync, closeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { messageOf } from '../base/errors.ts';

/** A pointer that only the library looks into. Zero is none. */
export type Handle = number | bigint;

const SIGNATURES = {
  gss_acquire_cred_from:
    'uintptr_t, uint32_t, const gss_oids *, int, const gss_store *, _Out_ uintptr_t *, void *, void *',
  gss_set_neg_mechs: 'uintptr_t, const gss_oids *',
  gss_release_cred: '_Inout_ uintptr_t *',
  gss_import_name: 'const gss_input *, const gss_oid *, _Out_ uintptr_t *',
  gss_display_name: 'uintptr_t, void *, void *',
  gss_release_name: '_Inout_ uintptr_t *',
  gss_init_sec_context:
    'uintptr_t, _Inout_ uintptr_t *, uintptr_t, const gss_oid *, uint32_t, uint32_t, void *, const gss_input *, void *, void *, _Out_ uint32_t *, _Out_ uint32_t *',
  gss_accept_sec_context:
    '_Inout_ uintptr_t *, uintptr_t, const gss_input *, void *, _Out_ uintptr_t *, void *, void *, _Out_ uint32_t *, _Out_ uint32_t *, void *',
  gss_delete_sec_context: '_Inout_ uintptr_t *, void *',
  gss_export_sec_context: '_Inout_ uintptr_t *, void *',
  gss_import_sec_context: 'const gss_input *, _Out_ uintptr_t *',
  gss_get_mic: 'uintptr_t, uint32_t, const gss_input *, void *',
  gss_verify_mic: 'uintptr_t, const gss_input *, const gss_input *, void *',
  gss_display_status: 'uint32_t, int, void *, _Inout_ uint32_t *, void *',
  gss_release_buffer: 'void *',
};

type Call = (minor: [number], ...args: unknown[]) => number;
type Library = Record<keyof typeof SIGNATURES, Call> & {
  copy(target: Buffer, source: bigint, length: number): void;
  memoryFile(name: string, flags: number): number;
};

/** Bits of a major status (RFC 2744 section 3.9.1). The low half only adds to a success. */
export const CONTINUE_NEEDED = 1;
const ERROR_BITS = 0xffff0000;
const [MAJOR_CODE, MECHANISM_CODE] = [1, 2];
const MFD_CLOEXEC = 1;

export class GssError extends Error {
  override name = 'GssError';
  /** A Kerberos error code, where the failure has one. */
  readonly minor: number;

  constructor(message: string, minor = 0) {
    super(message);
    this.minor = minor | 0;
  }
}

let loaded: Library | string | undefined;

/** Why Kerberos cannot be used here, if it cannot. Asking loads the library. */
export function whyNoKerberos(): string | undefined {
  loaded ??= load();
  return typeof loaded === 'string' ? loaded : undefined;
}

function library(): Library {
  const obstacle = whyNoKerberos();
  if (obstacle) throw new GssError(obstacle);
  return loaded as Library;
}

function load(): Library | string {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch))
    return 'Nameplate has Kerberos only on 64-bit Linux, and has not tried the library of this system';
  const name = process.env.NAMEPLATE_GSSAPI_LIBRARY || 'libgssapi_krb5.so.2';
  try {
    const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
    const [gssapi, libc] = [koffi.load(name), koffi.load('libc.so.6')];
    koffi.struct('gss_input', { length: 'size_t', value: 'const void *' });
    koffi.struct('gss_oid', { length: 'uint32_t', elements: 'const void *' });
    koffi.struct('gss_oids', { count: 'size_t', elements: 'const gss_oid *' });
    koffi.struct('gss_setting', { key: 'const char *', value: 'const char *' });
    koffi.struct('gss_store', { count: 'uint32_t', elements: 'const gss_setting *' });
    const calls = Object.entries(SIGNATURES).map(([call, rest]) => [
      call,
      gssapi.func(`uint32_t ${call}(_Out_ uint32_t *, ${rest})`),
    ]);
    return {
      ...(Object.fromEntries(calls) as Record<keyof typeof SIGNATURES, Call>),
      copy: libc.func('void memcpy(void *, uintptr_t, size_t)'),
      memoryFile: libc.func('int memfd_create(const char *, unsigned int)'),
    };
  } catch (error) {
    return `MIT Kerberos’s library, ${name}, cannot be loaded (${messageOf(error)}); install the package libgssapi-krb5-2 or krb5-libs, and restart Nameplate`;
  }
}

/** Returns the major status, or throws GssError. */
export function call(name: keyof typeof SIGNATURES, ...args: unknown[]): number {
  const minor: [number] = [0];
  const major = library()[name](minor, ...args);
  if ((major & ERROR_BITS) === 0) return major;
  const describe = (code: number, kind: number): string =>
    withOutput((text) => library().gss_display_status([0], code, kind, null, [0], text)).toString();
  const text = (minor[0] && describe(minor[0], MECHANISM_CODE)) || describe(major, MAJOR_CODE);
  // A stranger's ticket chooses parts of the text.
  throw new GssError(text.replace(/\p{Cc}/gu, '').slice(0, 300), minor[0]);
}

export function input(value: Buffer): { length: number; value: Buffer } {
  return { length: value.length, value };
}

/** Gives `fill` an empty gss_buffer_desc, and returns a copy of what the library put there, which it frees. */
export function withOutput(fill: (descriptor: BigUint64Array) => unknown): Buffer {
  const descriptor = new BigUint64Array(2);
  try {
    fill(descriptor);
    const bytes = Buffer.alloc(Number(descriptor[0]));
    if (bytes.length > 0) library().copy(bytes, descriptor[1], bytes.length);
    return bytes;
  } finally {
    library().gss_release_buffer([0], descriptor);
  }
}

/** The library reads keys only from files. This one is in memory, and goes with the process. */
export function memoryFile(content: Buffer | string): { path: string } & Disposable {
  const fd = library().memoryFile('nameplate', MFD_CLOEXEC);
  if (fd < 0) throw new GssError('No file could be made in memory for the keytab');
  writeFileSync(fd, content);
  return { path: `/proc/self/fd/${fd}`, [Symbol.dispose]: () => closeSync(fd) };
}
