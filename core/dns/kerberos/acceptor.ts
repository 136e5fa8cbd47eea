import { HOUR, SECOND } from '../../base/clock.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { type Keytab, keytabClass, keysOfKeytab } from '../../config/classes/keytab.ts';
import { asKerberosError } from '../../kerberos/faults.ts';
import { SecurityContext, Credential, ticketInside } from '../../kerberos/gssapi.ts';
import { MOST_ROUNDS } from '../../kerberos/initiator.ts';
import { GssError } from '../../kerberos/library.ts';
import type { Context } from '../../service/context.ts';
import type { Name } from '../../wire/dns/names.ts';
import type { GssKey } from '../../wire/dns/tsig/keys.ts';
import { joinKeytabs } from '../../wire/keytab.ts';

export const ACCEPTOR_LIMITS = {
  /** The largest token that Windows makes (its MaxTokenSize). */
  tokenBytes: 48_000,
  contexts: 10_000,
  /** So that one machine cannot push out the contexts of all the others. */
  contextsPerPrincipal: 32,
  lifeMs: HOUR,
  /** Handshakes between two rounds. Anyone can start one, so they have room of their own. */
  unfinished: 256,
  unfinishedLifeMs: 30 * SECOND,
};

interface Held {
  context: SecurityContext;
  expires: number;
  rounds: number;
}

/** `key` is there once the handshake is complete. */
export interface Accepted {
  token: Buffer;
  expires: number;
  key?: GssKey;
}

/** The server's end of Kerberos: its credential, and the security contexts that clients have made. The maps are oldest first. */
export class Acceptor {
  readonly #context: Context;
  readonly #established = new Map<Name, Held & { key: GssKey }>();
  readonly #unfinished = new Map<Name, Held>();
  readonly #namesByPrincipal = new Map<string, Set<Name>>();
  #current: { keys: Buffer[]; credential: Credential } | undefined;

  constructor(context: Context) {
    this.#context = context;
    const read = (): number => this.#established.size + this.#unfinished.size;
    context.metrics.observe({ name: 'dns_gss_contexts', help: 'Kerberos security contexts held', kind: 'gauge', read });
  }

  get keytab(): Keytab | undefined {
    const { config } = this.#context;
    return config.get(keytabClass, config.settings(dnsClass).keytab ?? '');
  }

  keysNamed(name: Name): GssKey[] {
    this.#followKeytab();
    const held = this.#established.get(name);
    return held && held.expires > this.#context.clock.now() ? [held.key] : [];
  }

  /** One round of the handshake for a name that has no key. Throws KerberosError. */
  accept(name: Name, token: Buffer): Accepted {
    const keys = this.#followKeytab();
    const now = this.#context.clock.now();
    const { context = new SecurityContext(), rounds = 0 } = this.#unfinished.get(name) ?? {};
    this.#unfinished.delete(name);
    this.forget(name);
    try {
      if (token.length > ACCEPTOR_LIMITS.tokenBytes)
        throw new GssError(`The token has more than ${ACCEPTOR_LIMITS.tokenBytes} bytes`);
      if (token.length === 0) throw new GssError('The token is empty');
      if (rounds >= MOST_ROUNDS || keys.length === 0) throw new GssError('The handshake was given up');
      this.#current ??= { keys, credential: new Credential(joinKeytabs(keys)) };
      const { token: reply, isComplete, seconds, principal } = context.accept(this.#current.credential, token);
      const expires =
        now + (isComplete ? Math.min(seconds * SECOND, ACCEPTOR_LIMITS.lifeMs) : ACCEPTOR_LIMITS.unfinishedLifeMs);
      const held = { context, expires, rounds: rounds + 1 };
      if (isComplete) return { token: reply, expires, key: this.#establish(name, principal, held) };
      if (this.#unfinished.size >= ACCEPTOR_LIMITS.unfinished) this.forget(this.#unfinished.keys().next().value!);
      this.#unfinished.set(name, held);
      return { token: reply, expires };
    } catch (error) {
      context[Symbol.dispose]();
      throw asKerberosError(this.#causeBehind(token) ?? error);
    }
  }

  forget(name: Name): void {
    const held = this.#established.get(name);
    const names = held && this.#namesByPrincipal.get(held.key.principal);
    if (names?.delete(name) && names.size === 0) this.#namesByPrincipal.delete(held!.key.principal);
    for (const all of [this.#established, this.#unfinished]) {
      all.get(name)?.context[Symbol.dispose]();
      all.delete(name);
    }
  }

  forgetExpired(): void {
    this.#followKeytab();
    const now = this.#context.clock.now();
    for (const all of [this.#established, this.#unfinished])
      for (const [name, { expires }] of all) if (expires <= now) this.forget(name);
  }

  stop(): void {
    for (const name of [...this.#established.keys(), ...this.#unfinished.keys()]) this.forget(name);
    this.#current?.credential[Symbol.dispose]();
    this.#current = undefined;
  }

  #establish(name: Name, principal: string, held: Held): GssKey {
    const own = this.#namesByPrincipal.get(principal) ?? new Set();
    // Whoever has seen a token can send it again, but can never use the context that it makes. So unused ones go first.
    if (own.size >= ACCEPTOR_LIMITS.contextsPerPrincipal)
      this.forget([...own].find((each) => !this.#established.get(each)!.context.hasVerified) ?? [...own][0]);
    if (this.#established.size >= ACCEPTOR_LIMITS.contexts) this.forget(this.#established.keys().next().value!);
    const key = held.context.asKey(name, principal);
    this.#established.set(name, { ...held, key });
    this.#namesByPrincipal.set(principal, own.add(name));
    return key;
  }

  /** Returns the keys in force. When those have changed, what was made with the old ones goes. */
  #followKeytab(): Buffer[] {
    const { keytab } = this;
    const keys = keytab ? keysOfKeytab(keytab, this.#context.clock.now()) : [];
    const used = this.#current?.keys;
    if (used && !(used.length === keys.length && used.every((each, index) => each.equals(keys[index])))) this.stop();
    return keys;
  }

  #causeBehind(token: Buffer): unknown {
    const ticket = token.length <= ACCEPTOR_LIMITS.tokenBytes && ticketInside(token);
    if (!ticket || !this.#current) return undefined;
    using context = new SecurityContext();
    try {
      context.accept(this.#current.credential, ticket);
      return undefined;
    } catch (error) {
      return error;
    }
  }
}
