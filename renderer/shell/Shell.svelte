<script lang="ts">
  import { onMount } from 'svelte';
  import type { Abilities, Schema } from '../../core/api/contract.ts';
  import { catalogue } from '../api/catalogue.svelte.ts';
  import { get } from '../api/client.ts';
  import { feed } from '../api/feed.svelte.ts';
  import { live } from '../api/live.svelte.ts';
  import Button from '../components/Button.svelte';
  import Notice from '../components/Notice.svelte';
  import ReadError from '../components/ReadError.svelte';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import SampleBanner from '../wizard/SampleBanner.svelte';
  import SearchDialog from './SearchDialog.svelte';
  import SectionTabs from './SectionTabs.svelte';
  import Sidebar from './Sidebar.svelte';
  import { notifyInBrowser } from './browser-notifications.ts';
  import { componentAt, firstView } from './navigation.ts';

  const schema = live({}, async () => (catalogue.schema = await get<Schema>('schema')));
  const abilities = live({ topics: ['config'], everyMs: 30_000, costly: true }, async () => {
    const fresh = await get<Abilities>('abilities');
    // Whatever was read on the strength of them would be read again.
    if (JSON.stringify(fresh) !== JSON.stringify(catalogue.abilities)) catalogue.abilities = fresh;
    return fresh;
  });
  const isLoaded = $derived(schema.value !== undefined && abilities.value !== undefined);
  const View = $derived(componentAt(route.path[0]));
  let main: HTMLElement;
  let isSearching = $state(false);

  $effect(() => {
    if (isLoaded && !View) route.replace(link([firstView()]));
  });

  onMount(notifyInBrowser);

  function searchOnKey(event: KeyboardEvent): void {
    if (event.key !== 'k' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    isSearching = !isSearching && isLoaded && !document.querySelector('dialog[open]');
  }
</script>

<svelte:window onkeydown={searchOnKey} />

<div class="shell">
  <div class="skip"><Button onclick={() => main.focus()}>Skip to the content</Button></div>
  <Sidebar onsearch={() => (isSearching = true)} />
  <main bind:this={main} tabindex="-1">
    {#if feed.connection === 'unreachable'}
      <div class="outage">
        <Notice tone="danger">The engine is not answering, so this may be out of date. Trying again…</Notice>
      </div>
    {/if}
    <SampleBanner />
    <SectionTabs />
    <ReadError error={schema.error ?? abilities.error} />
    {#if isLoaded && View}
      {#key route.path.join('/')}
        <svelte:boundary onerror={(error) => console.error(error)}>
          <View />
          {#snippet failed(error, reset)}
            <Notice tone="danger">
              This view failed, but the servers are unaffected: {String(error)}
              {#snippet actions()}<Button onclick={reset}>Try again</Button>{/snippet}
            </Notice>
          {/snippet}
        </svelte:boundary>
      {/key}
    {/if}
  </main>
</div>
{#if isSearching}<SearchDialog onclose={() => (isSearching = false)} />{/if}

<style>
  .shell {
    display: flex;
    height: 100%;
  }
  main {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
  }
  .outage {
    --radius: 0;
  }
  .skip {
    position: fixed;
    top: 10px;
    left: var(--space-2);
    z-index: 10;
  }
  .skip:not(:focus-within) {
    top: -100px;
  }
  @media (width < 720px) {
    .shell {
      flex-direction: column;
    }
  }
</style>
