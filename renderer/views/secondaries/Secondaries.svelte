<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import Layers from '@lucide/svelte/icons/layers';
  import type { SecondaryStatus } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { editorLink } from '../../lib/links.ts';
  import NewSecondaryDialog from './NewSecondaryDialog.svelte';
  import SecondaryCard from './SecondaryCard.svelte';
  import SecondaryLines from './SecondaryLines.svelte';

  const secondaries = live({ topics: ['config'], everyMs: 3000 }, () => ask<SecondaryStatus[]>('secondary', 'status'));
  const all = $derived(secondaries.value ?? []);
  const current = $derived(all.filter(({ state }) => state === 'current').length);
  let adding = $state(false);
  let showingLinesOf = $state<string>();
</script>

<Page title="Secondaries" summary={all.length > 0 ? `${current} of ${all.length} up to date` : ''}>
  {#snippet actions()}
    <Button href={editorLink('catalog')}>Catalog settings</Button>
    <Button needs="secondary create" variant="primary" icon={Plus} onclick={() => (adding = true)}>
      Add a secondary
    </Button>
  {/snippet}
  <ReadError error={secondaries.error} />
  {#each all as secondary (secondary.name)}
    <SecondaryCard {secondary} onlines={() => (showingLinesOf = secondary.name)} />
  {:else}
    {#if secondaries.value}
      <EmptyState icon={Layers} title="No secondaries yet">
        A BIND or Knot server can copy every zone, later ones too, and go on answering while Nameplate is stopped. Add
        one to get the lines to paste into it.
      </EmptyState>
    {:else if !secondaries.error}
      <p class="muted">Asking the secondaries…</p>
    {/if}
  {/each}
</Page>
{#if adding}
  <NewSecondaryDialog oncreate={(name: string) => (showingLinesOf = name)} onclose={() => (adding = false)} />
{:else if showingLinesOf}
  <SecondaryLines name={showingLinesOf} onclose={() => (showingLinesOf = undefined)} />
{/if}
