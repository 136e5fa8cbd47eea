<script lang="ts">
  import Hourglass from '@lucide/svelte/icons/hourglass';
  import { bareName } from '../../../core/base/prose.ts';
  import { liveNames } from '../../api/catalogue.svelte.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Filter from '../../components/Filter.svelte';
  import Page from '../../components/Page.svelte';
  import { forwardFirst } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import ZoneScavenging from './ZoneScavenging.svelte';

  const names = liveNames(() => 'zone');
  const zones = $derived(forwardFirst(names.value ?? []));
  const zone = $derived(route.parameters.zone ?? zones.at(0));
</script>

<Page title="Scavenging">
  {#snippet actions()}
    {#if zone}
      <Filter label="Zone" parameter="zone" initial={zone} options={zones.map((name) => [name, bareName(name)])} />
      <Button href={editorLink('zone', zone)}>Zone settings</Button>
    {/if}
  {/snippet}
  {#if zone}
    {#key zone}<ZoneScavenging {zone} />{/key}
  {:else if names.value}
    <EmptyState icon={Hourglass} title="No zone to scavenge">
      Scavenging removes records that are no longer refreshed. You turn it on for each zone.
      {#snippet actions()}<Button href={editorLink('zone')}>Create a zone</Button>{/snippet}
    </EmptyState>
  {/if}
</Page>
