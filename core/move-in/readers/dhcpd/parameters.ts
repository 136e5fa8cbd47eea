import { UserError } from '../../../base/errors.ts';
import { type Family, addressFromBytes } from '../../../base/ip.ts';
import { INFINITE_SECONDS } from '../../../config/classes/dhcp-values.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { parseOwner } from '../../../wire/dns/names.ts';
import {
  clientSettings,
  encapsulated,
  optionText,
  type SettingValues,
  UNWRAPPED,
  type ClientSettings,
} from '../client-settings.ts';
import type { Naming } from '../dhcp-site.ts';
import { showKeyword } from '../source.ts';
import { type Statement, lowerWords } from '../statements.ts';
import { ExpressionReader } from './expressions.ts';
import type { DhcpdOptions } from './options.ts';
import { constantOf, flagOf, secondsOf, textOf, bytesOf } from './values.ts';

/** What is in force at one place in dhcpd.conf. */
export interface Parameters {
  clientSettings: ClientSettings;
  naming: Naming;
  hasUpdateStyle: boolean;
  namesFixedHosts: boolean;
  usesDeclaredNames: boolean;
  ddnsHostName?: string;
  deniesUnknown?: boolean;
}

const DEFAULT_SETTINGS = {
  'lease-time': '43200',
  'min-lease-time': '300',
  'max-lease-time': '86400',
  'ping-clients': 'true',
  'allow-rapid-commit': 'false',
};

/** dhcpd's own defaults. */
export function defaultParameters(): Parameters {
  return {
    clientSettings: clientSettings(Object.entries(DEFAULT_SETTINGS)),
    naming: { enabled: true, forward: true, reverse: true, clientsMayRegister: true },
    hasUpdateStyle: false,
    namesFixedHosts: false,
    usesDeclaredNames: false,
  };
}

/** For DHCPv6, dhcpd has no bounds, and prefers an address for five eighths of its life. */
export function settingsFor(family: Family, settings: ClientSettings): ClientSettings {
  const { values, conditional } = encapsulated(settings);
  if (family === 4) return { values, conditional };
  const own = new Map([...values].filter(([key]) => !/^(min|max)-lease-time$/.test(key)));
  const valid = Number(own.get('lease-time'));
  if (!(Number(own.get('preferred-lifetime')) <= valid))
    own.set(
      'preferred-lifetime',
      String(valid === INFINITE_SECONDS ? valid : Math.floor(valid / 2) + Math.floor(valid / 8)),
    );
  return { values: own, conditional };
}

export function namingOf({ naming, clientSettings: settings, hasUpdateStyle }: Parameters): Naming {
  const option = optionText(settings, 4, Option4.DOMAIN_NAME)?.split(' ')[0];
  const domain = naming.domain ?? (option && hasUpdateStyle ? parseOwner(option) : undefined);
  return { ...naming, enabled: naming.enabled && hasUpdateStyle, domain };
}

/** `values` takes what clients are given. */
type Reader = (statement: Statement, into: Parameters, values: SettingValues, options: DhcpdOptions) => unknown;

const text = (statement: Statement): string => textOf(constantOf(statement));
const attribute =
  (
    name: string,
    read: (statement: Statement, options: DhcpdOptions) => string | number | boolean | undefined,
  ): Reader =>
  (statement, _into, values, options) => {
    const value = read(statement, options);
    if (value !== undefined) values.set(name, String(value));
  };
const constantText = (statement: Statement, { sentValue }: DhcpdOptions): string =>
  new ExpressionReader(statement.words.slice(1), sentValue).wholeConstant().toString();
const lowerText = (statement: Statement): string => text(statement).toLowerCase();

function bootServerOf(statement: Statement, options: DhcpdOptions): string | undefined {
  const word = constantOf(statement);
  // OMAPI writes it in hex.
  if (/^[\da-f]{1,2}(:[\da-f]{1,2}){3}$/i.test(word.text)) return addressFromBytes(bytesOf(word));
  return options.addressesIn(statement, [word], 'next-server').at(0);
}

const READERS = new Map<string, Reader>(
  Object.entries<Reader>({
    option: (statement, _into, values, options) => options.read(statement).map((entry) => values.set(...entry)),
    'default-lease-time': attribute('lease-time', secondsOf),
    'max-lease-time': attribute('max-lease-time', secondsOf),
    'min-lease-time': attribute('min-lease-time', (statement) => Math.max(secondsOf(statement), 1)),
    'preferred-lifetime': attribute('preferred-lifetime', secondsOf),
    filename: attribute('packet-file-name', constantText),
    'server-name': attribute('packet-server-name', constantText),
    'next-server': attribute('packet-siaddr', bootServerOf),
    'ping-check': attribute('ping-clients', flagOf),
    'ignore-client-uids': attribute('identify-by', (statement) => (flagOf(statement) ? 'mac' : 'client-id')),
    'vendor-option-space': attribute('container 4 43', lowerText),
    'site-option-space': attribute(`container 4 ${UNWRAPPED}`, lowerText),
    'boot-unknown-clients': (statement, into) => (into.deniesUnknown = !flagOf(statement)),
    'use-host-decl-names': (statement, into) => (into.usesDeclaredNames = flagOf(statement)),
    'update-static-leases': (statement, into) => (into.namesFixedHosts = flagOf(statement)),
    'ddns-hostname': (statement, into) => (into.ddnsHostName = text(statement)),
    'client-updates': (statement, { naming }) => (naming.clientsMayRegister = flagOf(statement)),
    'ddns-updates': (statement, { naming }) => (naming.enabled = flagOf(statement)),
    'ddns-domainname': (statement, { naming }) => (naming.domain = parseOwner(text(statement))),
    'ddns-ttl': (statement, { naming }) => (naming.ttl = secondsOf(statement)),
    'do-forward-updates': (statement, { naming }) => (naming.forward = flagOf(statement)),
    'do-reverse-updates': (statement, { naming }) => (naming.reverse = flagOf(statement)),
    'update-conflict-detection': (statement, { naming }) => (naming.overwrites = !flagOf(statement)),
    'update-optimization': (statement, { naming }) => (naming.everyRenewal = !flagOf(statement)),
    'ddns-update-style'(statement, into) {
      const style = text(statement).toLowerCase();
      if (!['none', 'interim', 'standard'].includes(style))
        throw new UserError('The style is not none, interim or standard');
      into.hasUpdateStyle = style !== 'none';
      into.naming.textMarks = style === 'interim';
    },
    'ddns-rev-domainname'(statement) {
      if (!/^(in-addr|ip6)\.arpa\.?$/i.test(text(statement)))
        throw new UserError('Set reverse-zone-name on the DNS update configuration instead');
    },
    // Nameplate always refuses an address that is wrong for the wire.
    authoritative: () => undefined,
    allow: readPermit,
    deny: readPermit,
    ignore: readPermit,
  }),
);

function readPermit(statement: Statement, into: Parameters, values: SettingValues): void {
  const [verb, ...rest] = lowerWords(statement);
  const allows = verb === 'allow';
  const whom = rest.join('-');
  if (whom === 'client-updates') into.naming.clientsMayRegister = allows;
  else if (whom === 'booting') values.set('action', allows ? 'none' : 'exclude');
  else if (whom === 'unknown-clients') into.deniesUnknown = !allows;
  else if (whom === 'bootp') values.set('bootp', String(allows));
  else throw new UserError('Nameplate has no such permission');
}

const CAUSES = new Map([
  ['failover', 'Nameplate has no failover; stop both peers before it serves'],
  ['on', 'Nameplate runs no scripts on lease events'],
  ['lease', 'Nameplate does not limit how many leases a class has'],
]);

/** These change nothing in an answer that a client would notice. */
export const MINOR = new RegExp(
  `^(${[
    'log(-.*)?|set|not authoritative|omapi-.*|.*-file-name|db-time-format|lease-id-format|authoring-byte-order|local-address6?|delayed-ack|max-ack-delay',
    'server-(identifier|duid|id-check)|option dhcp-(server-identifier|max-message-size)|one-lease-per-client|always-(broadcast|reply-rfc1048)|min-secs',
    'ping-(timeout.*|cltt-secs)|dhcp-cache-threshold|stash-agent-options|abandon-lease-time|dont-use-fsync|dhcpv6-set-tee-times|echo-client-id',
    '(allow|deny|ignore) (leasequery|duplicates|declines)',
  ].join('|')})( |$)`,
);

/** Throws UserError, with the reason, for a parameter that cannot be carried over. */
export function applyParameter(statement: Statement, into: Parameters, options: DhcpdOptions): SettingValues {
  const read = READERS.get(statement.keyword);
  if (!read) throw new UserError(CAUSES.get(statement.keyword) ?? 'Nameplate has no such setting');
  const values: SettingValues = new Map();
  read(statement, into, values, options);
  return values;
}

/** A parameter by the words that say what it is. */
export function describe(statement: Statement): string {
  const length = /^(option|allow|deny|ignore|class|subclass|on|append|prepend|supersede|default)$/.test(
    statement.keyword,
  )
    ? 2
    : 1;
  return lowerWords(statement).slice(0, length).map(showKeyword).join(' ');
}
