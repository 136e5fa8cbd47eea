import { UserError } from '../../../base/errors.ts';
import { parseMac } from '../../../wire/dhcp/identifiers.ts';
import { type ClientSettings, encapsulated, overlay } from '../client-settings.ts';
import type { ForeignHost } from '../dhcp-site.ts';
import { type Place, type LeaveOut, orLeaveOut } from '../source.ts';
import { type Statement, declarationOf, lowerWords, type Word } from '../statements.ts';
import { BlockReader } from './blocks.ts';
import { type Parameters, describe } from './parameters.ts';
import { valuesOf, constantOf, bytesOf } from './values.ts';

const IDENTITY = /^(hardware|fixed-address6?|host-identifier|uid|option dhcp-client-identifier)( |$)/;

/** What surrounds a declaration. */
export interface Enclosure {
  parameters: Parameters;
  /** What the enclosing groups set, which follows a host to whichever subnet it is on. */
  ofGroups: ClientSettings;
  link?: Place;
}

export function readHost(
  statement: Statement,
  { parameters: outer, ofGroups }: Enclosure,
  blocks: BlockReader,
  leaveOut: LeaveOut,
): ForeignHost | undefined {
  const { name, block } = declarationOf(statement);
  const isIdentity = (each: Statement): boolean => IDENTITY.test(lowerWords(each).join(' '));
  const { own, parameters } = blocks.read(
    block.filter((each) => !isIdentity(each)),
    outer,
  );
  const settings = encapsulated(overlay(ofGroups, own), outer.clientSettings.values);
  if (parameters.usesDeclaredNames && !settings.values.has('send-host-name'))
    settings.values.set('send-host-name', name);
  const host: ForeignHost = {
    place: statement,
    addresses: [],
    hostName: parameters.ddnsHostName ?? settings.values.get('send-host-name'),
    overridesName: parameters.ddnsHostName !== undefined,
    clientSettings: settings,
  };
  for (const each of block.filter(isIdentity)) {
    const what = `${describe(each)} of the host ${name}`;
    if (each.keyword.startsWith('fixed-address'))
      host.addresses.push(...blocks.options.addressesIn(each, valuesOf(each), what));
    else orLeaveOut(leaveOut, each, what, () => identify(host, each));
  }
  if (parameters.hasUpdateStyle && parameters.naming.domain !== outer.naming.domain)
    leaveOut(statement, `ddns-domainname of the host ${name}`, 'It is named in its scope’s zone');
  const isFixed = host.addresses.some((address) => !address.includes(':'));
  host.unpublished = (isFixed && !parameters.namesFixedHosts) || (!parameters.naming.enabled && outer.naming.enabled);
  if (host.mac ?? host.clientId ?? host.circuitId) return host;
  return void leaveOut(statement, `host ${name}`, 'It has no Ethernet address, client identifier or DUID');
}

function identify(host: ForeignHost, statement: Statement): void {
  const [keyword, second, third] = lowerWords(statement);
  if (keyword === 'hardware') {
    if (second !== 'ethernet') throw new UserError('Only Ethernet addresses can be reserved for');
    host.mac = parseMac(constantOf(statement, 2).text);
    return;
  }
  const isCircuit = keyword === 'host-identifier' && third === 'agent.circuit-id';
  if (keyword === 'host-identifier' && !isCircuit && !/^(dhcp6\.client-id|dhcp-client-identifier)$/.test(third))
    throw new UserError('A reservation goes by MAC address, client identifier, DUID or circuit');
  const start = keyword === 'uid' ? 1 : keyword === 'option' ? 2 : 3;
  host[isCircuit ? 'circuitId' : 'clientId'] = bytesOf(constantOf(statement, start)).toString('hex');
}

/** A host that OMAPI made, as dhcpd.conf would have it. */
export function asConfigured(host: Statement): Statement {
  const rewritten = (statement: Statement): Statement => {
    if (!/^(supersede|default|send)$/.test(statement.keyword)) return statement;
    const [, name = '', ...value] = statement.words.map((word) => word.text);
    const keyword = name.startsWith('server.') ? name.slice('server.'.length).toLowerCase() : 'option';
    const start = (keyword === 'option' ? [keyword, name] : [keyword]).map((text): Word => ({ kind: 'word', text }));
    return {
      ...statement,
      keyword,
      words: [...start, ...statement.words.slice(statement.words.length - value.length)],
    };
  };
  return { ...host, block: host.block?.filter(({ keyword }) => keyword !== 'dynamic').map(rewritten) };
}
