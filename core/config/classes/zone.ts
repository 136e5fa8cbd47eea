import { UserError } from '../../base/errors.ts';
import { parseNetwork } from '../../base/ip.ts';
import { type Name, reverseZonesOver } from '../../wire/dns/names.ts';
import type { Config } from '../config.ts';
import { type ConfigObject, type ValuesOf, defineClass } from '../object-class.ts';
import { parseValue, plainDomainName, reference, textual } from '../value-types.ts';
import { cautionOfZoneSettings, dnsClass, zoneSettings } from './dns.ts';

export function looksLikeNetwork(text: string): boolean {
  return /^[\da-f:.]+\/\d+$/i.test(text);
}

function soleReverseZone(network: string): Name {
  const zones = reverseZonesOver(parseNetwork(network));
  if (zones.length > 1)
    throw new UserError(`it spans ${zones.length} zones, from ${zones[0]} to ${zones.at(-1)}; name one of them`);
  return zones[0];
}

/** A subnet or prefix stands for its reverse zone. */
const zoneName = textual(
  'a domain name, or a network for its reverse zone',
  (text) => (looksLikeNetwork(text) ? soleReverseZone(text) : parseValue(plainDomainName, text)),
  String,
);

/** So that a zone's own policies outrank the server's ACL. */
const UPDATE_ATTRIBUTES = ['update-acl', 'update-policy-list'];

export const zoneTemplateClass = defineClass({
  name: 'zone-template',
  title: 'zone template',
  help: 'Settings that several zones share. A zone follows its template wherever it sets nothing itself.',
  area: 'dns',
  attributes: zoneSettings,
  inheritedTogether: UPDATE_ATTRIBUTES,
  caution: cautionOfZoneSettings,
  inheritsFrom: (_template, config) => [config.require(dnsClass, 'dns')],
});

export const zoneClass = defineClass({
  name: 'zone',
  title: 'zone',
  help: 'A primary zone, forward or reverse.',
  area: 'dns',
  naming: zoneName,
  hasOwnCreate: true,
  inheritedTogether: UPDATE_ATTRIBUTES,
  caution: cautionOfZoneSettings,
  attributes: {
    ...zoneSettings,
    template: {
      type: reference('zone-template'),
      label: 'Template',
      help: 'The template whose settings the zone follows.',
    },
  },
  inheritsFrom({ values }, config): ConfigObject[] {
    const template = values.template === undefined ? [] : [config.get(zoneTemplateClass, values.template)!];
    return [...template, config.require(dnsClass, 'dns')];
  },
});

export type ZoneSettings = ValuesOf<typeof zoneClass>;

/** A zone's scavenging intervals in seconds, if it is served here. */
export function scavengingOf(
  config: Config,
  zone: Name,
): { enabled: boolean; noRefresh: number; refresh: number } | undefined {
  const object = config.get(zoneClass, zone);
  if (!object) return undefined;
  const settings = config.effective(zoneClass, object);
  return {
    enabled: settings['scvg-enabled'],
    noRefresh: settings['scvg-no-refresh-interval'],
    refresh: settings['scvg-refresh-interval'],
  };
}
