<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import Server from '@lucide/svelte/icons/server';
  import Upload from '@lucide/svelte/icons/upload';
  import type { MapStatus } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { count } from '../../lib/format.ts';
  import { link } from '../../lib/links.ts';
  import ClusterCard from './ClusterCard.svelte';
  import MapCard from './MapCard.svelte';
  import ShareDialog from './ShareDialog.svelte';
  import { CLUSTER_TOPICS, liveClusters } from './clusters.ts';

  const NEW_CLUSTER = link(['edit', 'cluster'], { new: 'true' });
  const clusters = liveClusters();
  const maps = live({ topics: CLUSTER_TOPICS }, () => ask<MapStatus[]>('dns-update-map', 'status'));
  const names = $derived(clusters.value?.map(({ name }) => name) ?? []);
  let isPushing = $state(false);
</script>

<Page title="Regional" summary={names.length > 0 ? count(names.length, 'cluster') : ''}>
  {#snippet actions()}
    {#if names.length > 0}<Button needs="acl push" icon={Upload} onclick={() => (isPushing = true)}>Push…</Button>{/if}
    <Button needs="dns-update-map create" icon={Plus} href={link(['edit', 'dns-update-map'], { new: 'true' })}>
      New update map
    </Button>
    <Button needs="cluster create" variant="primary" icon={Plus} href={NEW_CLUSTER}>New cluster</Button>
  {/snippet}
  <ReadError error={clusters.error ?? maps.error} />
  {#if maps.value?.length}
    <div class="cards">
      {#each maps.value as map (`${map.name} ${map.from}`)}<MapCard {map} linked />{/each}
    </div>
  {/if}
  {#if clusters.value?.length}
    <div class="cards">
      {#each clusters.value as cluster (cluster.name)}<ClusterCard {cluster} />{/each}
    </div>
  {:else if clusters.value && !maps.value?.length}
    <EmptyState icon={Server} title="This Nameplate works alone">
      To manage another from here, turn on Remote access there, make an administrator and a token, and register it here
      with its address, fingerprint and token.
      {#snippet actions()}<Button needs="cluster create" href={NEW_CLUSTER}>Register a cluster</Button>{/snippet}
    </EmptyState>
  {/if}
</Page>
{#if isPushing}<ShareDialog action="Push" clusters={names} onclose={() => (isPushing = false)} />{/if}

<style>
  .cards {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr));
    align-items: start;
    gap: var(--space-4);
  }
</style>
