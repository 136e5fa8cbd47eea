import { UserError } from '../../base/errors.ts';
import { formatNetwork, parseNetwork } from '../../base/ip.ts';
import { parseIdentifier, withColons } from '../../wire/dhcp/identifiers.ts';
import { opaque } from '../../wire/dhcp/option-shapes.ts';
import { type Comparison, type Expression, joined, optionsTestedBy } from '../class-match/expression.ts';
import { matchExpression } from '../class-match/parse.ts';
import { type Attributes, type ObjectOf, defineClass } from '../object-class.ts';
import { choice, integer, list, objectName, reference, textual } from '../value-types.ts';
import { hostName, formatSpan, parseSpan } from './dhcp-values.ts';
import { embeddedPolicy, policyReference } from './policy.ts';

/** The client entry for clients that have none of their own. */
export const DEFAULT_CLIENT = 'default';

/** Each lease keeps the options that classes test, so this bounds its size. */
const MOST_TESTED_OPTIONS = 32;

const treatment = {
  'host-name': {
    type: hostName,
    label: 'Host name',
    help: 'The name of a client that sends none.',
    basic: true,
  },
  'policy-name': {
    type: policyReference,
    label: 'Policy',
    help: 'This policy takes precedence over the policy of the scope or prefix.',
    basic: true,
  },
  action: { type: choice(['none', 'exclude']), label: 'Action', help: 'With exclude, the client is not answered.' },
  'selection-criteria': {
    type: list(objectName),
    label: 'Selection criteria',
    help: 'The client gets addresses only from scopes and prefixes that have all these tags.',
  },
} as const satisfies Attributes;

const sentBytes = textual('text, or hex bytes with colons', opaque, ({ text }) => text);

const networkOrRange = textual(
  'a network, or a range as FIRST-LAST',
  (text) => (text.includes('/') ? formatNetwork(parseNetwork(text)) : formatSpan(parseSpan(text))),
  String,
);

export const clientClassClass = defineClass({
  name: 'client-class',
  title: 'client class',
  help: 'Settings for a group of clients. A client is in the class if its client entry names the class, or if it fits all the match attributes.',
  area: 'dhcp',
  attributes: {
    match: {
      type: matchExpression,
      label: 'Clients that match',
      help: "A client is in the class if it passes these tests, such as: arch = x64-uefi and not user-class = 'iPXE'.",
      basic: true,
    },
    order: {
      type: integer(0, 1_000_000),
      label: 'Order',
      help: 'Where a client is in several classes, the lowest order wins. Classes with none come last, by name.',
      basic: true,
    },
    'only-in': {
      type: list(networkOrRange),
      label: 'Only in these networks',
      help: 'The class’s policy settings apply only in these subnets, prefixes and range objects. By default they apply everywhere.',
    },
    'match-vendor-class': {
      type: sentBytes,
      label: 'Vendor class starts with',
      help: 'Matches clients whose vendor class starts with this, such as PXEClient.',
      basic: true,
    },
    'match-user-class': { type: sentBytes, label: 'User class', help: 'Matches clients that send this user class.' },
    'match-circuit-id': {
      type: sentBytes,
      label: 'Relay circuit',
      help: 'Matches clients whose relay adds this circuit or interface identifier.',
    },
    'match-remote-id': {
      type: sentBytes,
      label: 'Relay remote identifier',
      help: 'Matches clients whose relay adds this remote identifier.',
    },
    ...treatment,
    ...embeddedPolicy,
  },
  validate({ name, values: { match } }, config): void {
    if (!match || optionsTestedBy([match]).length === 0) return;
    const others: Expression[] = config
      .all(clientClassClass)
      .flatMap((other) => (other.name === name ? [] : (other.values.match ?? [])));
    if (optionsTestedBy([match, ...others]).length > MOST_TESTED_OPTIONS)
      throw new UserError(`All classes together may test at most ${MOST_TESTED_OPTIONS} different options`, 'match');
  },
});

export const clientEntryClass = defineClass({
  name: 'client',
  title: 'client',
  help: 'Settings for one client, named by its MAC address, client identifier or DUID. The entry named default applies to clients that have no entry.',
  area: 'dhcp',
  naming: textual(
    'a MAC address, client identifier or DUID, or default',
    (text) => (text.toLowerCase() === DEFAULT_CLIENT ? DEFAULT_CLIENT : withColons(parseIdentifier(text))),
    String,
  ),
  attributes: {
    ...treatment,
    'client-class-name': {
      type: reference('client-class'),
      label: 'Client class',
      help: 'Puts the client in this class, which takes precedence over the classes that it matches.',
      basic: true,
    },
    ...embeddedPolicy,
  },
});

export type ClientClass = ObjectOf<typeof clientClassClass>;
export type ClientEntry = ObjectOf<typeof clientEntryClass>;

const SHORTHANDS = [
  ['vendor-class', 'starts-with'],
  ['user-class', '='],
  ['circuit-id', '='],
  ['remote-id', '='],
] as const;

/** All of a class's match attributes as one expression. Undefined if it has none. */
export function expressionOf({ values }: ClientClass): Expression | undefined {
  const parts: Expression[] = SHORTHANDS.flatMap(([field, operator]): Comparison[] => {
    const value = values[`match-${field}`];
    if (!value) return [];
    const text = value.bytes.equals(Buffer.from(value.text)) ? value.text : undefined;
    return [{ kind: 'comparison', field, from: 0, operator, values: [{ hex: value.bytes.toString('hex'), text }] }];
  });
  if (values.match) parts.push(values.match);
  return parts.length > 0 ? joined('and', parts) : undefined;
}

/** Sorts classes in order of precedence. */
export function compareClasses(one: ClientClass, other: ClientClass): number {
  const [order, otherOrder] = [one, other].map(({ values }) => values.order ?? Number.MAX_SAFE_INTEGER);
  return order - otherOrder || (one.name < other.name ? -1 : 1);
}

/**
 * A class with neither `order` nor `match` may come from a configuration that relies on the first match alone deciding
 * who is served, and from where. So its action and selection criteria count only when it is a client's first class.
 */
export function decidesOnlyWhenFirst({ values }: ClientClass): boolean {
  return values.order === undefined && values.match === undefined;
}
