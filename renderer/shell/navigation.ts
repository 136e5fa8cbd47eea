import Activity from '@lucide/svelte/icons/scroll-text';
import Clock from '@lucide/svelte/icons/clock-arrow-up';
import Gauge from '@lucide/svelte/icons/gauge';
import History from '@lucide/svelte/icons/history';
import Hourglass from '@lucide/svelte/icons/hourglass';
import Import from '@lucide/svelte/icons/import';
import Laptop from '@lucide/svelte/icons/laptop';
import ListChecks from '@lucide/svelte/icons/list-checks';
import Boxes from '@lucide/svelte/icons/boxes';
import Search from '@lucide/svelte/icons/search';
import Share from '@lucide/svelte/icons/share-2';
import Terminal from '@lucide/svelte/icons/square-terminal';
import Table from '@lucide/svelte/icons/table-2';
import WandSparkles from '@lucide/svelte/icons/wand-sparkles';
import type { Component } from 'svelte';
import Editors from '../editors/Editors.svelte';
import type { Icon } from '../lib/types.ts';
import ActivityView from '../views/activity/Activity.svelte';
import Regional from '../views/clusters/Regional.svelte';
import Console from '../views/console/Console.svelte';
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
import Wizard from '../wizard/Wizard.svelte';

export interface View {
  path: string;
  label: string;
  icon: Icon;
  component: Component;
}

export const LIVE_VIEWS: View[] = [
  { path: 'overview', label: 'Overview', icon: Gauge, component: Overview },
  { path: 'records', label: 'Records', icon: Table, component: Records },
  { path: 'leases', label: 'Leases', icon: Laptop, component: Leases },
  { path: 'pending', label: 'Pending updates', icon: Clock, component: Pending },
  { path: 'activity', label: 'Activity', icon: Activity, component: ActivityView },
];

export const TOOLS: View[] = [
  { path: 'lookup', label: 'Look-up', icon: Search, component: Lookup },
  { path: 'audit', label: 'Audit', icon: ListChecks, component: Audit },
  { path: 'scavenging', label: 'Scavenging', icon: Hourglass, component: Scavenging },
  { path: 'journal', label: 'Journal', icon: History, component: Journal },
  { path: 'group', label: 'Group', icon: Boxes, component: Group },
  { path: 'regional', label: 'Regional', icon: Share, component: Regional },
  { path: 'move-in', label: 'Move in', icon: Import, component: MoveIn },
  { path: 'console', label: 'Console', icon: Terminal, component: Console },
];

export const SETUP: View = { path: 'setup', label: 'Set-up', icon: WandSparkles, component: Wizard };

export function componentAt(path: string | undefined): Component | undefined {
  return path === 'edit' ? Editors : [...LIVE_VIEWS, ...TOOLS, SETUP].find((view) => view.path === path)?.component;
}
