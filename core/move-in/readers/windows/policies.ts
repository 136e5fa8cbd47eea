import { UserError } from '../../../base/errors.ts';
import { type Family, addressToBigInt, parseAddress } from '../../../base/ip.ts';
import { optionField } from '../../../config/class-match/expression.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { type ClientSettings, onlyWhen } from '../client-settings.ts';
import { type Condition, type Field, fieldOfOption, compare, not, anyOf, allOf, macMatches } from '../conditions.ts';
import type { Pool } from '../dhcp-site.ts';
import { binary } from '../option-values.ts';
import { type LeaveOut, orLeaveOut, at, errorAt } from '../source.ts';
import { XmlNode, listUnread } from '../xml.ts';
import { WindowsOptions } from './options.ts';

export interface WindowsPolicy {
  when: Condition;
  settings: ClientSettings;
  ranges: Pool[];
}

const CRITERIA: Record<string, Field> = {
  vendorclass: 'vendor-class',
  userclass: 'user-class',
  macaddress: 'mac',
  clientid: fieldOfOption(4, Option4.CLIENT_ID),
  circuitid: 'circuit-id',
  remoteid: 'remote-id',
  subscriberid: optionField('relay-option', 6, 'subscriber-id'),
};

/** The policies that are on, the one that is processed first coming first. */
export function readPolicies(parent: XmlNode, options: WindowsOptions, leaveOut: LeaveOut): WindowsPolicy[] {
  const areOn = parent.text('activatepolicies')?.toLowerCase() !== 'false';
  const nodes = parent
    .all('policies/policy')
    .filter((node) => areOn && node.text('enabled')?.toLowerCase() !== 'false');
  return nodes
    .sort((one, other) => Number(one.text('processingorder')) - Number(other.text('processingorder')))
    .map((node) => {
      const name = node.text('name') ?? 'policy';
      const when = orLeaveOut(leaveOut, node.place, `policy ${name}`, () => conditionOf(node, options)) ?? false;
      const policy = {
        when,
        settings: onlyWhen(when, options.settingsOf(node), node.place, name),
        ranges: node.all('ipranges/iprange').map((range) => rangeOf(range, 4)),
      };
      if (when !== false) listUnread([node], /^(description|enabled|processingorder)$/, leaveOut);
      return policy;
    });
}

/** Each criterion is EQ or NE and then its values, and may repeat. */
function conditionOf(node: XmlNode, options: WindowsOptions): Condition {
  if (['fqdn', 'relayagent'].some((name) => node.texts(name).length > 0))
    throw new UserError('Nameplate cannot test a client’s FQDN or its whole relay option');
  const tests = Object.entries(CRITERIA).flatMap(([name, field]) => {
    const runs: { isNegated: boolean; tests: Condition[] }[] = [];
    for (const value of node.texts(name)) {
      if (/^(EQ|NE)$/i.test(value)) runs.push({ isNegated: value.toUpperCase() === 'NE', tests: [] });
      else {
        const bare = value.replace(/^\*|-?\*$/g, '');
        const bytes = name.endsWith('class') ? options.dataOf(bare) : binary(bare.replace(/^0x/i, '')).bytes;
        runs
          .at(-1)
          ?.tests.push(
            compare(field, value.endsWith('*') ? 'starts-with' : value.startsWith('*') ? 'ends-with' : '=', [bytes]),
          );
      }
    }
    return runs.map((run) => (run.isNegated ? not(anyOf(run.tests)) : anyOf(run.tests)));
  });
  if (tests.length === 0) throw new UserError('It has no condition that can be read');
  return node.text('condition')?.toUpperCase() === 'AND' ? allOf(tests) : anyOf(tests);
}

export function rangeOf(node: XmlNode, family: Family): Pool {
  const [first, last] = ['startrange', 'endrange'].map((name) =>
    at(node.place, () => addressToBigInt(parseAddress(node.text(name) ?? '', family))),
  );
  if (first > last) throw errorAt(node.place, 'The range ends before it starts');
  return { place: node.place, first, last };
}

/** The server's lists of MAC addresses to serve and to ignore. */
export function filterOf(server: XmlNode): Condition {
  const listed = (list: string): Condition =>
    anyOf(
      server
        .all('filters/filter')
        .filter((node) => node.text('list')?.toLowerCase() === list)
        .map((node) => at(node.place, () => macMatches(node.text('macaddress') ?? 'none'))),
    );
  const isOn = (list: string): boolean => server.text(`filters/${list}`)?.toLowerCase() === 'true';
  return allOf([!isOn('allow') || listed('allow'), !isOn('deny') || not(listed('deny'))]);
}
