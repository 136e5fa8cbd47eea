import { count, listSome } from '../../base/text.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { catalogZoneOf } from '../../config/classes/secondary.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import type { Config } from '../../config/config.ts';
import type { ConfigObject } from '../../config/object-class.ts';
import { DHCP_HOLDERS, lacksOfPart, mappedAttributes, selects, updateConfigOf } from './effects.ts';
import { type Part, madeName, policiesOf, servesDns, usesPolicies } from './part.ts';
import { sameName } from './plan.ts';

/** How far a part reaches on the cluster that holds it. */
export interface Standing {
  /** While it lacks anything, none of it applies. */
  lacks: string[];
  /** "3 zones", "policy default". */
  covers: string[];
  /** What keeps a setting of its own, in sentences. */
  notes: string[];
}

const NAMES_SHOWN = 5;

export function standingOf(config: Config, part: Part): Standing {
  const standing: Standing = { lacks: lacksOfPart(config, part), covers: [], notes: [] };
  if (standing.lacks.length > 0) return standing;
  for (const objectClass of DHCP_HOLDERS) {
    const selected = config.all(objectClass).filter(({ name }) => selects(part, objectClass, name));
    const left = selected.filter(({ given }) => !sameName(given['dns-update-config'] ?? '', updateConfigOf(part)!));
    const covered = selected.filter((object) => !left.includes(object));
    if (covered.length === 1) standing.covers.push(`${objectClass.name} ${covered[0].name}`);
    if (covered.length > 1) standing.covers.push(count(covered.length, objectClass.name));
    if (left.length > 0)
      standing.notes.push(`Another dns-update-config is set on ${objectClass.name} ${some(left)}, and stays.`);
  }
  if (!servesDns(part)) return standing;
  const zones = config.all(zoneClass).filter(({ name }) => name !== catalogZoneOf(config));
  const left = zones.filter((zone) => !admits(part, [zone, ...zoneClass.inheritsFrom!(zone, config)]));
  standing.covers.push(count(zones.length - left.length, 'zone'));
  if (left.length > 0) {
    const remedy = usesPolicies(part)
      ? `use ${policiesOf(part).join(',')} as its update-policy-list`
      : `add ${madeName(part.name)} to its update-acl`;
    standing.notes.push(
      `An operator has set who may update ${some(left)}, and that stays. To cover a zone, ${remedy}.`,
    );
  }
  return standing;
}

/** Whether the update settings that a zone sets or inherits name the part's ACL or policies. */
function admits(part: Part, lineage: ConfigObject[]): boolean {
  const holder = lineage.find(({ given }) => mappedAttributes(dnsClass).some((key) => key in given));
  const hasAcl = holder !== undefined && 'update-acl' in holder.given;
  if (!holder || (hasAcl && usesPolicies(part))) return false;
  const named = holder.given[hasAcl ? 'update-acl' : 'update-policy-list'].toLowerCase().split(',');
  const wanted = usesPolicies(part) ? policiesOf(part) : [madeName(part.name)];
  return wanted.every((name) => named.includes(name.toLowerCase()));
}

function some(objects: ConfigObject[]): string {
  const names = objects.map(({ name }) => name);
  return listSome(names, NAMES_SHOWN);
}
