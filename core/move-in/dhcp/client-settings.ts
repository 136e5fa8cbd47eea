import type { Family } from '../../base/ip.ts';
import { embeddedPolicy } from '../../config/classes/policy.ts';
import type { Given } from '../../config/object-class.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';
import { ImportPlan } from '../plan.ts';
import { type SettingValues, type ClientSettings, optionText } from '../readers/client-settings.ts';
import type { Place } from '../readers/source.ts';

const OF_ONE_FAMILY = {
  4: /^(packet-|bootp|dynamic-bootp|ping-|send-host-name|(option|always) 4)/,
  6: /^(preferred-lifetime|allow-rapid-commit|(option|always) 6)/,
};
const LISTS = {
  'option 4': ['options', ';'],
  'option 6': ['v6-options', ';'],
  'always 4': ['always-send', ','],
  'always 6': ['v6-always-send', ','],
};

/** The settings as attributes, less those that `outer` gives anyway. With no family, they are for both. */
export function attributesOf(values: SettingValues, family?: Family, outer?: SettingValues): Given {
  const isInherited = (key: string): boolean => key in embeddedPolicy || key.includes(' ');
  const own = [...values].filter(
    ([key, text]) =>
      !(family && OF_ONE_FAMILY[family === 4 ? 6 : 4].test(key)) && (outer?.get(key) !== text || !isInherited(key)),
  );
  const given: Given = Object.fromEntries(own.filter(([key]) => !key.includes(' ') && key !== 'action'));
  for (const [start, [attribute, separator]] of Object.entries(LISTS)) {
    const entries = own
      .filter(([key]) => key.startsWith(`${start} `))
      .sort(([one], [other]) => one.localeCompare(other, 'en', { numeric: true }));
    if (entries.length > 0) given[attribute] = entries.map(([, text]) => text).join(separator);
  }
  // The other servers accept these at odds, and then go by the maximum and by T2.
  if (Number(given['min-lease-time']) > Number(given['max-lease-time']))
    given['min-lease-time'] = given['max-lease-time'];
  if (Number(given['renewal-time']) >= Number(given['rebinding-time'])) delete given['renewal-time'];
  return given;
}

/** Nameplate completes classless routes as RFC 3442 asks, which the old server did not. */
export function noteAddedRoute(plan: ImportPlan, place: Place, settings: ClientSettings): void {
  const routes = [Option4.CLASSLESS_ROUTES, Option4.MICROSOFT_ROUTES].map((code) => optionText(settings, 4, code));
  if (
    optionText(settings, 4, Option4.ROUTERS) &&
    routes.some((text) => text?.includes('/') && !text.includes('0.0.0.0/0'))
  )
    plan.leaveOut(
      place,
      'classless routes without a default route',
      'Nameplate adds one through the first router, since clients that get such routes ignore the routers option',
    );
}
