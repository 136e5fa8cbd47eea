// Credentials and security contexts (RFC 2743). Each holds memory of the library's, until it is disposed of.
import type { Name } from '../wire/dns/names.ts';
import type { GssKey } from '../wire/dns/tsig/keys.ts';
import { call, CONTINUE_NEEDED, input, withOutput, type Handle, memoryFile, GssError } from './library.ts';

const oid = (hex: string): { length: number; elements: Buffer } => ({
  length: hex.length / 2,
  elements: Buffer.from(hex, 'hex'),
});
export const KERBEROS = oid('2a864886f712010202');
/** Windows lists Kerberos under this number first. */
const MICROSOFT_KERBEROS = oid('2a864882f712010202');
export const SPNEGO = oid('2b0601050502');
const PRINCIPAL_NAME = oid('2a864886f71201020201');
type Oid = typeof KERBEROS;

/** Kerberos's own default for how far clocks may differ. */
const FUDGE_SECONDS = 300;
const Usage = { INITIATE: 1, ACCEPT: 2 };
const Flag = { MUTUAL: 2, REPLAY: 4, INTEGRITY: 32, ANONYMOUS: 64 };
/** Without sequencing, since many updates are under way at once. */
const WANTED_FLAGS = Flag.MUTUAL | Flag.REPLAY | Flag.INTEGRITY;

const setOf = <Element>(elements: Element[]): { count: number; elements: Element[] } => ({
  count: elements.length,
  elements,
});

function importName(principal: string): { handle: Handle } & Disposable {
  const name: [Handle] = [0];
  call('gss_import_name', input(Buffer.from(principal)), PRINCIPAL_NAME, name);
  return { handle: name[0], [Symbol.dispose]: () => void call('gss_release_name', name) };
}

export class Credential implements Disposable {
  readonly #handle: [Handle] = [0];
  readonly #cleanup: DisposableStack;

  /** With a principal, it gets tickets as that one. Otherwise it accepts tickets for any key of the keytab. */
  constructor(keytab: Buffer, principal?: string) {
    using cleanup = new DisposableStack();
    const path = `FILE:${cleanup.use(memoryFile(keytab)).path}`;
    // A replayed ticket gets a context whose key its sender does not know, so no cache of them is kept on disk.
    const store = principal ? { client_keytab: path, ccache: 'MEMORY:nameplate' } : { keytab: path, rcache: 'none:' };
    const settings = setOf(Object.entries(store).map(([key, value]) => ({ key, value: value as string })));
    using name = principal === undefined ? undefined : importName(principal);
    // Kerberos alone: the library's other mechanisms would have a stranger's token make it wait on the network.
    const mechanisms = principal ? [KERBEROS] : [KERBEROS, MICROSOFT_KERBEROS];
    const usage = principal ? Usage.INITIATE : Usage.ACCEPT;
    call(
      'gss_acquire_cred_from',
      name?.handle ?? 0,
      0,
      setOf([...mechanisms, SPNEGO]),
      usage,
      settings,
      this.#handle,
      null,
      null,
    );
    cleanup.defer(() => void call('gss_release_cred', this.#handle));
    call('gss_set_neg_mechs', this.handle, setOf(mechanisms));
    this.#cleanup = cleanup.move();
  }

  get handle(): Handle {
    return this.#handle[0];
  }

  [Symbol.dispose](): void {
    this.#cleanup.dispose();
  }
}

/** One round of a handshake. */
export interface Round {
  /** For the other end. It may be empty. */
  token: Buffer;
  isComplete: boolean;
  /** Until the ticket ends. */
  seconds: number;
}

export class SecurityContext implements Disposable {
  readonly #handle: [Handle] = [0];

  /** Whether the other end has shown that it holds the context's key. */
  hasVerified = false;

  static import(exported: Buffer): SecurityContext {
    const context = new SecurityContext();
    call('gss_import_sec_context', input(exported), context.#handle);
    return context;
  }

  /** For another process. It ends the context here. */
  export(): Buffer {
    return withOutput((bytes) => call('gss_export_sec_context', this.#handle, bytes));
  }

  /** `principal` is there once it is complete. */
  accept(credential: Credential, token: Buffer): Round & { principal: string } {
    const name: [Handle] = [0];
    try {
      const round = this.#round((reply, flags, seconds) =>
        call(
          'gss_accept_sec_context',
          this.#handle,
          credential.handle,
          input(token),
          null,
          name,
          null,
          reply,
          flags,
          seconds,
          null,
        ),
      );
      const principal = round.isComplete
        ? withOutput((text) => call('gss_display_name', name[0], text, null)).toString()
        : '';
      return { ...round, principal };
    } finally {
      if (name[0]) call('gss_release_name', name);
    }
  }

  /** It may wait a minute for the KDC. */
  initiate(credential: Credential, service: string, mechanism: Oid, token: Buffer = Buffer.alloc(0)): Round {
    using name = importName(service);
    return this.#round((reply, flags, seconds) =>
      call(
        'gss_init_sec_context',
        credential.handle,
        this.#handle,
        name.handle,
        mechanism,
        WANTED_FLAGS,
        0,
        null,
        input(token),
        null,
        reply,
        flags,
        seconds,
      ),
    );
  }

  getMic(data: Buffer): Buffer {
    return withOutput((mic) => call('gss_get_mic', this.#handle[0], 0, input(data), mic));
  }

  /** A copy of an earlier message passes too. The server tells those by itself, so as to give each its first answer. */
  verifyMic(data: Buffer, mic: Buffer): boolean {
    try {
      call('gss_verify_mic', this.#handle[0], input(data), input(mic), null);
      return (this.hasVerified = true);
    } catch (error) {
      if (error instanceof GssError) return false;
      throw error;
    }
  }

  /** As a key that TSIG can sign with. */
  asKey(name: Name, principal: string): GssKey {
    return {
      name,
      principal,
      algorithm: 'gss-tsig',
      fudge: FUDGE_SECONDS,
      getMic: (data) => this.getMic(data),
      verifyMic: (data, mic) => this.verifyMic(data, mic),
    };
  }

  [Symbol.dispose](): void {
    if (this.#handle[0]) call('gss_delete_sec_context', this.#handle, null);
  }

  #round(step: (reply: BigUint64Array, flags: [number], seconds: [number]) => number): Round {
    const [flags, seconds]: [number][] = [[0], [0]];
    let major = 0;
    const token = withOutput((reply) => (major = step(reply, flags, seconds)));
    const isComplete = (major & CONTINUE_NEEDED) === 0;
    if (isComplete && flags[0] & Flag.ANONYMOUS) throw new GssError('The ticket is anonymous');
    return { token, isComplete, seconds: seconds[0] };
  }
}

/** SPNEGO hides Kerberos's error codes, so a failed token's ticket is tried again without it. */
export function ticketInside(token: Buffer): Buffer | undefined {
  const at = token.indexOf(Buffer.concat([Buffer.of(6, KERBEROS.length), KERBEROS.elements, Buffer.of(1, 0)]));
  // RFC 2743 section 3.1: a tag and the length come before the mechanism. Any real ticket has a length of two bytes.
  return at > 4 && token.readUInt16BE(at - 4) === 0x6082
    ? token.subarray(at - 4, at + token.readUInt16BE(at - 2))
    : undefined;
}
