import { type Expression, type OptionField, optionsTestedBy } from '../config/class-match/expression.ts';
import {
  type ClientClass,
  clientClassClass,
  type ClientEntry,
  clientEntryClass,
  compareClasses,
  decidesOnlyWhenFirst,
  DEFAULT_CLIENT,
  expressionOf,
} from '../config/classes/client.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import type { Config } from '../config/config.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import type { Message4 } from '../wire/dhcp/v4.ts';
import type { Message6 } from '../wire/dhcp/v6.ts';
import { decisivePart, holds, type Membership } from './classes/evaluate.ts';
import { readTestedOptions } from './classes/tested-options.ts';
import type { Client } from './client.ts';

/** What the client entries and classes say of a client. */
export interface Classification {
  entry?: ClientEntry;
  /** In order of precedence. */
  classes: ClientClass[];
  /** Why the client is not answered, if it is not. */
  exclusion?: { code: 'excluded' | 'blocked'; reason: string };
  /** In lower case. */
  criteria: string[];
}

export const UNCLASSIFIED: Classification = { classes: [], criteria: [] };

const EXCLUDED = { code: 'excluded', reason: 'its client entry or class has action=exclude' } as const;
interface BlockedDevices {
  isBlocked(client: Client): boolean;
}

const BLOCKED = { code: 'blocked', reason: 'the device is blocked' } as const;

interface Rules {
  hasEntries: boolean;
  /** The classes that test something, in order of precedence. */
  expressions: Map<ClientClass, Expression>;
  testedOptions: OptionField[];
}

/** Finds a client's entry and its classes. */
export class Classifier {
  readonly #config: Config;
  readonly #devices: BlockedDevices | undefined;
  readonly #rules: () => Rules;

  /** Without `devices`, no client is blocked. */
  constructor(config: Config, devices?: BlockedDevices) {
    this.#devices = devices;
    this.#config = config;
    this.#rules = config.derived([clientEntryClass, clientClassClass], () => {
      const expressions = new Map<ClientClass, Expression>();
      for (const clientClass of config.all(clientClassClass).sort(compareClasses)) {
        const expression = expressionOf(clientClass);
        if (expression) expressions.set(clientClass, expression);
      }
      const hasEntries = config.all(clientEntryClass).length > 0;
      return { hasEntries, expressions, testedOptions: optionsTestedBy([...expressions.values()]) };
    });
  }

  /** Adds what the classes test of the message, so that the lease can be classified again without it. */
  withTestedOptions(client: Client, message: Message4 | Message6): Client {
    const tested = readTestedOptions(this.#rules().testedOptions, message);
    return tested ? { ...client, tested } : client;
  }

  classify(client: Client): Classification {
    const classification = this.#classify(client);
    return this.#devices?.isBlocked(client) ? { ...classification, exclusion: BLOCKED } : classification;
  }

  /** The tests that put a client in one of its classes. Undefined if it is there because an entry names the class. */
  matchedBy(client: Client, clientClass: ClientClass): Expression | undefined {
    const named = this.#classNamedBy(this.#ownEntry(client));
    const isIn = this.#membership(client, named);
    const expression = clientClass === named ? undefined : this.#rules().expressions.get(clientClass);
    return expression && holds(expression, client, isIn) ? decisivePart(expression, client, isIn) : undefined;
  }

  #classify(client: Client): Classification {
    const { hasEntries, expressions } = this.#rules();
    if ((!hasEntries && expressions.size === 0) || !this.#config.settings(dhcpClass)['client-class'])
      return UNCLASSIFIED;
    const own = hasEntries ? this.#ownEntry(client) : undefined;
    const entry = own ?? this.#config.get(clientEntryClass, DEFAULT_CLIENT);
    const named = this.#classNamedBy(own);
    const isIn = this.#membership(client, named);
    const classes = named ? [named] : [];
    for (const [clientClass, expression] of expressions)
      if (clientClass !== named && holds(expression, client, isIn)) classes.push(clientClass);
    const fallback = classes.length === 0 && this.#classNamedBy(entry);
    if (fallback) classes.push(fallback);

    const deciding = [entry, ...classes.filter((each, index) => index === 0 || !decidesOnlyWhenFirst(each))];
    const action = deciding.find((each) => each?.values.action)?.values.action;
    const tags = deciding.find((each) => each?.values['selection-criteria'])?.values['selection-criteria'] ?? [];
    return {
      entry,
      classes,
      exclusion: action === 'exclude' ? EXCLUDED : undefined,
      criteria: tags.map((tag) => tag.toLowerCase()),
    };
  }

  #ownEntry({ sentId, id, mac, linkMac }: Client): ClientEntry | undefined {
    for (const hex of [sentId, id, mac, linkMac]) {
      const entry = hex && this.#config.get(clientEntryClass, withColons(hex));
      if (entry) return entry;
    }
    return undefined;
  }

  #classNamedBy(entry: ClientEntry | undefined): ClientClass | undefined {
    return this.#config.get(clientClassClass, entry?.values['client-class-name'] ?? '');
  }

  /** It remembers its answers, since classes that test one another could otherwise take exponential time. */
  #membership(client: Client, named: ClientClass | undefined): Membership {
    let answers: Map<ClientClass, boolean> | undefined;
    const isIn = (name: string): boolean => {
      const clientClass = this.#config.get(clientClassClass, name)!;
      if (clientClass === named) return true;
      const expression = this.#rules().expressions.get(clientClass);
      if (!expression) return false;
      answers ??= new Map();
      if (!answers.has(clientClass)) answers.set(clientClass, holds(expression, client, isIn));
      return answers.get(clientClass)!;
    };
    return isIn;
  }
}
