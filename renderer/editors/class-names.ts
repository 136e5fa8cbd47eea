import ArrowRightLeft from '@lucide/svelte/icons/arrow-right-left';
import BetweenHorizontalStart from '@lucide/svelte/icons/between-horizontal-start';
import Box from '@lucide/svelte/icons/box';
import Braces from '@lucide/svelte/icons/braces';
import Copy from '@lucide/svelte/icons/copy';
import Forward from '@lucide/svelte/icons/forward';
import Globe from '@lucide/svelte/icons/globe';
import Inbox from '@lucide/svelte/icons/inbox';
import KeyRound from '@lucide/svelte/icons/key-round';
import Layers from '@lucide/svelte/icons/layers';
import ListOrdered from '@lucide/svelte/icons/list-ordered';
import Monitor from '@lucide/svelte/icons/monitor';
import Network from '@lucide/svelte/icons/network';
import Pin from '@lucide/svelte/icons/pin';
import Send from '@lucide/svelte/icons/send';
import Server from '@lucide/svelte/icons/server';
import Settings from '@lucide/svelte/icons/settings';
import Shield from '@lucide/svelte/icons/shield';
import Sliders from '@lucide/svelte/icons/sliders-horizontal';
import Tags from '@lucide/svelte/icons/tags';
import Users from '@lucide/svelte/icons/users';
import Waypoints from '@lucide/svelte/icons/waypoints';
import Webhook from '@lucide/svelte/icons/webhook';
import type { ClassSchema } from '../../core/api/contract.ts';
import { capitalize } from '../lib/format.ts';
import type { Icon } from '../lib/types.ts';

/** A class that is not here has a plain icon. */
const ICONS = new Map<string, Icon>([
  ['zone', Globe],
  ['zone-template', Copy],
  ['forward-zone', Forward],
  ['key', KeyRound],
  ['keytab', KeyRound],
  ['acl', Shield],
  ['update-policy', ListOrdered],
  ['secondary', Layers],
  ['scope', Network],
  ['prefix', Waypoints],
  ['range', BetweenHorizontalStart],
  ['reservation', Pin],
  ['policy', Sliders],
  ['option-definition', Braces],
  ['client-class', Tags],
  ['client', Monitor],
  ['dhcp-dns-update', Send],
  ['kea-feed', Inbox],
  ['dns-update-map', ArrowRightLeft],
  ['cluster', Server],
  ['admin', Users],
  ['webhook', Webhook],
]);

/** A tab has no room for these classes' titles. */
const SHORT_LABELS = new Map([
  ['dhcp-dns-update', 'Update configurations'],
  ['dns-update-map', 'Update maps'],
]);

export function pluralOf({ title }: ClassSchema): string {
  if (/[^aeiou]y$/.test(title)) return `${title.slice(0, -1)}ies`;
  return /(s|x)$/.test(title) ? `${title}es` : `${title}s`;
}

export function labelOf(objectClass: ClassSchema): string {
  return (
    SHORT_LABELS.get(objectClass.name) ?? capitalize(objectClass.singleton ? objectClass.title : pluralOf(objectClass))
  );
}

export function iconOf({ name, singleton }: ClassSchema): Icon {
  return ICONS.get(name) ?? (singleton ? Settings : Box);
}
