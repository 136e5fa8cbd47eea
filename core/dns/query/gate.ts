import { type Acl, evaluateAcl } from '../../access/acl.ts';
import { addressToBytes } from '../../base/ip.ts';
import type { TsigKey } from '../../wire/dns/tsig.ts';
import { hashByte } from '../table/layout.ts';
import type { Permissions } from './responder.ts';

/** The part of the configuration that query workers need. */
export interface QueryRules {
  /** By zone id, for the zones that have one. */
  queryAcls: Map<number, Acl>;
  /** All must allow forwarding. Absent while it is off. */
  forwardingAcls?: Acl[];
  rateLimit?: { perSecond: number; exempt: Acl };
  keys: TsigKey[];
}

export const NO_RULES: QueryRules = { queryAcls: new Map(), keys: [] };

/** Where the current query came from. */
export interface QuerySource {
  /** Cheap, and equal for equal addresses. */
  key(): string | number;
  address(): string;
}

interface Known {
  address: string;
  mayForward: boolean;
  /** A hash of its /24 or /56, unless it is exempt from rate limiting. */
  limitedNetwork: number | undefined;
  /** By zone id. */
  mayQuery?: Map<number, boolean>;
}

const SOURCES_REMEMBERED = 20_000;

/** Applies the query rules, remembering each verdict so that a regular client costs one look-up. */
export class Gate implements Permissions {
  rules = NO_RULES;
  readonly #source: QuerySource;
  readonly #known = new Map<string | number, Known>();

  constructor(source: QuerySource) {
    this.#source = source;
  }

  setRules(rules: QueryRules): void {
    this.rules = rules;
    this.#known.clear();
  }

  mayQuery(zone: number): boolean {
    const acl = this.rules.queryAcls.get(zone);
    if (!acl) return true;
    const known = this.#current();
    known.mayQuery ??= new Map();
    if (!known.mayQuery.has(zone)) known.mayQuery.set(zone, evaluateAcl(acl, known).allowed);
    return known.mayQuery.get(zone)!;
  }

  mayForward(): boolean {
    return this.rules.forwardingAcls !== undefined && this.#current().mayForward;
  }

  limitedNetwork(): number | undefined {
    return this.rules.rateLimit && this.#current().limitedNetwork;
  }

  #current(): Known {
    const key = this.#source.key();
    return this.#known.get(key) ?? this.#meet(key);
  }

  #meet(key: string | number): Known {
    const { forwardingAcls, rateLimit } = this.rules;
    const address = this.#source.address();
    const allows = (acl: Acl): boolean => evaluateAcl(acl, { address }).allowed;
    const bytes = addressToBytes(address);
    const known = {
      address,
      mayForward: forwardingAcls?.every(allows) ?? false,
      limitedNetwork:
        !rateLimit || allows(rateLimit.exempt)
          ? undefined
          : bytes.subarray(0, bytes.length === 4 ? 3 : 7).reduce(hashByte, 1),
    };
    if (this.#known.size >= SOURCES_REMEMBERED) this.#known.clear();
    this.#known.set(key, known);
    return known;
  }
}
