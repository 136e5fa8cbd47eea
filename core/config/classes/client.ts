import { parseIdentifier, withColons } from '../../wire/dhcp/identifiers.ts';
import { opaque } from '../../wire/dhcp/option-shapes.ts';
import { type Attributes, type ObjectOf, defineClass } from '../object-class.ts';
import { choice, list, objectName, reference, textual } from '../value-types.ts';
import { hostName } from './dhcp-values.ts';
import { embeddedPolicy, policyReference } from './policy.ts';

/** The client entry for clients that have none of their own. */
export const DEFAULT_CLIENT = 'default';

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
    help: 'Comes before the policy of the scope or prefix.',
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

export const clientClassClass = defineClass({
  name: 'client-class',
  title: 'client class',
  help: 'Settings for a group of clients: those whose entries name it, and those that fit all its match attributes.',
  area: 'dhcp',
  attributes: {
    ...treatment,
    'match-vendor-class': {
      type: sentBytes,
      label: 'Vendor class starts with',
      help: 'Takes in clients whose vendor class starts with this, such as PXEClient.',
      basic: true,
    },
    'match-user-class': { type: sentBytes, label: 'User class', help: 'Takes in clients that send this user class.' },
    'match-circuit-id': {
      type: sentBytes,
      label: 'Relay circuit',
      help: 'Takes in clients whose relay adds this circuit or interface identifier.',
    },
    'match-remote-id': {
      type: sentBytes,
      label: 'Relay remote identifier',
      help: 'Takes in clients whose relay adds this remote identifier.',
    },
    ...embeddedPolicy,
  },
});

export const clientEntryClass = defineClass({
  name: 'client',
  title: 'client',
  help: 'Settings for one client, named by its MAC address, client identifier or DUID. The client default is for all others.',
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
      help: 'The class that the client belongs to.',
      basic: true,
    },
    ...embeddedPolicy,
  },
});

export type ClientClass = ObjectOf<typeof clientClassClass>;
export type ClientEntry = ObjectOf<typeof clientEntryClass>;
