import { type Acl, evaluateAcl } from '../../access/acl.ts';
import type { Permissions } from './responder.ts';

/** The part of the configuration that query workers need. */
export interface QueryRules {
  /** By zone id, for the zones that have one. */
  queryAcls: Map<number, Acl>;
  /** All must allow forwarding. Absent while it is off. */
  forwardingAcls?: Acl[];
}

/** Where the current query came from. Neither is called unless an ACL applies. */
export interface QuerySource {
  /** Cheap, and equal for equal addresses. */
  key(): string | number;
  address(): string;
}

const SOURCES_REMEMBERED = 10_000;
const FORWARDING = -1;

/** Applies the query rules, remembering each verdict so that a regular client costs one look-up. */
export class Gate implements Permissions {
  readonly #source: QuerySource;
  readonly #verdicts = new Map<string | number, Map<number, boolean>>();
  #rules: QueryRules = { queryAcls: new Map() };

  constructor(source: QuerySource) {
    this.#source = source;
  }

  setRules(rules: QueryRules): void {
    this.#rules = rules;
    this.#verdicts.clear();
  }

  mayQuery(zone: number): boolean {
    return !this.#rules.queryAcls.has(zone) || this.#verdict(zone);
  }

  mayForward(): boolean {
    return this.#rules.forwardingAcls !== undefined && this.#verdict(FORWARDING);
  }

  #verdict(subject: number): boolean {
    const key = this.#source.key();
    let verdicts = this.#verdicts.get(key);
    if (!verdicts) {
      if (this.#verdicts.size >= SOURCES_REMEMBERED) this.#verdicts.clear();
      this.#verdicts.set(key, (verdicts = new Map<number, boolean>()));
    }
    if (!verdicts.has(subject)) verdicts.set(subject, this.#evaluate(subject));
    return verdicts.get(subject)!;
  }

  #evaluate(subject: number): boolean {
    const acls = subject === FORWARDING ? this.#rules.forwardingAcls! : [this.#rules.queryAcls.get(subject)!];
    const requester = { address: this.#source.address() };
    return acls.every((acl) => evaluateAcl(acl, requester).allowed);
  }
}
