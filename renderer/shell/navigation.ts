import Table from '@lucide/svelte/icons/table-2';
import WandSparkles from '@lucide/svelte/icons/wand-sparkles';
import type { Component } from 'svelte';
import type { Icon } from '../lib/types.ts';
import Records from '../views/records/Records.svelte';

export interface View {
  path: string;
  label: string;
  icon: Icon;
  component: Component;
}

const [wizard] = Object.values(
  import.meta.glob<Component>('../wizard/Wizard.svelte', { eager: true, import: 'default' }),
);

export const VIEWS: View[] = [
  { path: 'records', label: 'Records', icon: Table, component: Records },
  { path: 'setup', label: 'Set-up', icon: WandSparkles, component: wizard },
];
