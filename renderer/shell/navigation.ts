import Gauge from '@lucide/svelte/icons/gauge';
import Globe from '@lucide/svelte/icons/globe';
import Laptop from '@lucide/svelte/icons/laptop';
import Network from '@lucide/svelte/icons/network';
import ScrollText from '@lucide/svelte/icons/scroll-text';
import Send from '@lucide/svelte/icons/send';
import Settings from '@lucide/svelte/icons/settings';
import Stethoscope from '@lucide/svelte/icons/stethoscope';
import WandSparkles from '@lucide/svelte/icons/wand-sparkles';
import type { Component } from 'svelte';
import { catalogue } from '../api/catalogue.svelte.ts';
import Editors from '../editors/Editors.svelte';
import { labelOf } from '../editors/class-names.ts';
import { link } from '../lib/links.ts';
import { route } from '../lib/route.svelte.ts';
import type { Icon } from '../lib/types.ts';
import ActivityView from '../views/activity/Activity.svelte';
import Backup from '../views/backup/Backup.svelte';
import Regional from '../views/clusters/Regional.svelte';
import Console from '../views/console/Console.svelte';
import Devices from '../views/devices/Devices.svelte';
import WhoHad from '../views/devices/WhoHad.svelte';
import Group from '../views/group/Group.svelte';
import Journal from '../views/journal/Journal.svelte';
import Leases from '../views/leases/Leases.svelte';
import Lookup from '../views/lookup/Lookup.svelte';
import MoveIn from '../views/move-in/MoveIn.svelte';
import Overview from '../views/overview/Overview.svelte';
import Records from '../views/records/Records.svelte';
import Scavenging from '../views/scavenging/Scavenging.svelte';
import Audit from '../views/updates/Audit.svelte';
import Pending from '../views/updates/Pending.svelte';
import Why from '../views/why/Why.svelte';
import Wizard from '../wizard/Wizard.svelte';
export interface Screen {
  path: string[];
  label: string;
  /** It shows something that this site has, or that every site needs. The others wait under "More". */
  isUsed: boolean;
  /** Other words that the search finds it by. */
  keywords?: string;
}

export interface Section {
  label: string;
  icon: Icon;
  isUsed: boolean;
  /** Only those that the administrator's roles can use. */
  screens: Screen[];
}

const COMPONENTS = new Map<string | undefined, Component>(
  Object.entries({
    overview: Overview,
    devices: Devices,
    leases: Leases,
    history: WhoHad,
    records: Records,
    scavenging: Scavenging,
    pending: Pending,
    audit: Audit,
    why: Why,
    lookup: Lookup,
    console: Console,
    activity: ActivityView,
    journal: Journal,
    backup: Backup,
    group: Group,
    regional: Regional,
    setup: Wizard,
    'move-in': MoveIn,
    edit: Editors,
  }),
);

export function componentAt(path: string | undefined): Component | undefined {
  return COMPONENTS.get(path);
}

/** `needs` is the command that the view cannot do without. */
function view(path: string, label: string, needs: string, more: Partial<Screen> = {}): Screen[] {
  return catalogue.may(needs) ? [{ path: [path], label, isUsed: true, ...more }] : [];
}

function editor(className: string, isUsed = catalogue.isUsed(className)): Screen[] {
  const objectClass = catalogue.abilityFor(className) && catalogue.classNamed(className);
  return objectClass ? [{ path: ['edit', className], label: labelOf(objectClass), isUsed, keywords: className }] : [];
}

function section(label: string, icon: Icon, screens: Screen[][], isUsed = true): Section {
  return { label, icon, isUsed, screens: screens.flat() };
}

/** Every screen, by task. */
export function sections(): Section[] {
  const [hasDhcp, hasDns] = [catalogue.isUsed('scope', 'prefix'), catalogue.isUsed('zone', 'forward-zone', 'dns')];
  const hasClusters = catalogue.isUsed('cluster', 'dns-update-map');
  const publishes = hasDhcp || catalogue.isUsed('kea-feed');
  return [
    section('Overview', Gauge, [view('overview', 'Overview', 'status')]),
    section(
      'Devices',
      Laptop,
      [
        view('devices', 'Devices', 'device list'),
        view('leases', 'Leases', 'lease list'),
        editor('reservation'),
        view('history', 'Who had it?', 'lease history', { keywords: 'history' }),
        editor('device-setting', false),
      ],
      hasDhcp || !hasDns,
    ),
    section(
      'Networks',
      Network,
      [
        editor('scope', true),
        editor('prefix'),
        editor('range'),
        editor('policy', true),
        editor('client-class'),
        editor('client'),
        editor('option-definition'),
        editor('dhcp', true),
      ],
      hasDhcp || !hasDns,
    ),
    section(
      'Names',
      Globe,
      [
        view('records', 'Records', 'zone listRR'),
        editor('zone', true),
        editor('zone-template'),
        view('scavenging', 'Scavenging', 'zone scavenge preview'),
        editor('forward-zone'),
        editor('secondary'),
        editor('catalog'),
        editor('dns', true),
      ],
      hasDns || !hasDhcp,
    ),
    section('Updates', Send, [
      view('pending', 'Pending updates', 'dhcp pending', { isUsed: publishes }),
      view('audit', 'Audit', 'dhcp audit', { isUsed: publishes }),
      editor('dhcp-dns-update'),
      editor('key', true),
      editor('keytab'),
      editor('acl'),
      editor('update-policy'),
      editor('kea-feed'),
    ]),
    section('Troubleshoot', Stethoscope, [
      view('why', 'Why doesn’t it work?', 'why'),
      view('lookup', 'Look-up', 'lookup', { keywords: 'lookup dig query' }),
      view('console', 'Console', 'help', { keywords: 'commands' }),
    ]),
    section('Activity', ScrollText, [
      view('activity', 'Activity', 'activity', { keywords: 'log' }),
      view('journal', 'Journal', 'journal'),
    ]),
    section('Settings', Settings, [
      editor('notifications', true),
      editor('webhook', true),
      view('backup', 'Backup', 'backup', { keywords: 'back up export restore' }),
      editor('monitoring'),
      editor('admin'),
      editor('remote-access'),
      view('group', 'Group', 'ha status', {
        isUsed: catalogue.abilities.isInGroup,
        keywords: 'high availability failover',
      }),
      editor('ha', false),
      view('regional', 'Regional', 'cluster status', { isUsed: hasClusters }),
      editor('cluster', hasClusters),
      editor('dns-update-map'),
    ]),
    section('Set-up', WandSparkles, [
      view('setup', 'Set-up', 'setup apply', { keywords: 'setup wizard' }),
      view('move-in', 'Move in', catalogue.may('import bind') ? 'import bind' : 'import dhcpd', { keywords: 'import' }),
    ]),
  ].filter(({ screens }) => screens.length > 0);
}

export function isShowing({ path }: Screen): boolean {
  return path.every((part, index) => route.path[index] === part);
}

export function linkOfSection({ screens }: Section): string {
  return link((screens.find(({ isUsed }) => isUsed) ?? screens[0]).path);
}

/** Where the interface opens when the address names no screen. */
export function firstView(): string {
  if (catalogue.isUsed('scope', 'prefix')) return 'devices';
  if (catalogue.isUsed('zone')) return 'records';
  return catalogue.may('setup apply') ? 'setup' : 'overview';
}
