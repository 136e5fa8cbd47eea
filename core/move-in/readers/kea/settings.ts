import type { Family } from '../../../base/ip.ts';
import { type ClientSettings, clientSettings, onlyWhen, overlayAll } from '../client-settings.ts';
import { anyOf } from '../conditions.ts';
import { type LeaveOut, orLeaveOut } from '../source.ts';
import { KeaClasses } from './classes.ts';
import { JsonNode } from './json.ts';
import { KeaOptions } from './options.ts';

export const namesIn = (node: JsonNode, ...members: string[]): string[] =>
  members.flatMap((member) => node.list(member).map((each) => each.asText()));

/** What a server, a class, a shared network, a subnet, a pool or a reservation gives its clients. */
export function readSettings(
  node: JsonNode,
  family: Family,
  options: KeaOptions,
  known: KeaClasses,
  leaveOut: LeaveOut,
): ClientSettings {
  const calculates = node.flag('calculate-tee-times') ?? family === 6;
  const timer = (name: string, share: string): string | number | undefined => {
    const fraction = node.fraction(share);
    return node.number(name) || (fraction && calculates ? `${Math.round(fraction * 1000) / 10}%` : undefined);
  };
  const byIdentifier = node.flag('match-client-id');
  const found = {
    'lease-time': node.number('valid-lifetime'),
    'min-lease-time': node.number('min-valid-lifetime'),
    'max-lease-time': node.number('max-valid-lifetime'),
    'preferred-lifetime': node.number('preferred-lifetime'),
    'renewal-time': timer('renew-timer', 't1-percent'),
    'rebinding-time': timer('rebind-timer', 't2-percent'),
    'identify-by': byIdentifier === undefined ? undefined : byIdentifier ? 'client-id' : 'mac',
    'allow-rapid-commit': node.flag('rapid-commit'),
    'packet-siaddr': node.text('next-server')?.replace(/^0\.0\.0\.0$/, '') || undefined,
    'packet-file-name': node.text('boot-file-name'),
    'packet-server-name': node.text('server-hostname'),
  };
  const layers = node.list('option-data').map((data) => {
    const what = `option ${data.number('code') ?? data.text('name')?.trim() ?? 'with no name'}`;
    const classes = namesIn(data, 'client-classes');
    const option = clientSettings(orLeaveOut(leaveOut, data.place, what, () => options.read(data)));
    return onlyWhen(classes.length === 0 || anyOf(classes.map(known.membersOf)), option, data.place, classes.join('-'));
  });
  const attributes = Object.entries(found).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)] as const],
  );
  return overlayAll([
    clientSettings(attributes),
    ...layers.filter(({ values }) => values.size > 0),
    ...layers.filter(({ values }) => values.size === 0),
  ]);
}
