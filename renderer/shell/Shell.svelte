<script lang="ts">
  import type { Schema } from '../../core/api/views/schema.ts';
  import { catalogue, readObjects } from '../api/catalogue.svelte.ts';
  import { get } from '../api/client.ts';
  import { feed } from '../api/feed.svelte.ts';
  import { live } from '../api/live.svelte.ts';
  import Notice from '../components/Notice.svelte';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import { VIEWS } from './navigation.ts';
  import Sidebar from './Sidebar.svelte';

  const loaded = live({}, async () => (catalogue.schema = await get<Schema>('schema')));
  const View = $derived(VIEWS.find(({ path }) => path === route.path[0])?.component);

  async function openFirstView(): Promise<void> {
    const objects = await Promise.all(['zone', 'scope', 'prefix'].map(readObjects)).catch(() => undefined);
    if (!View) route.replace(link([objects?.flat().length === 0 ? 'setup' : 'records']));
  }

  $effect(() => {
    if (loaded.value && !View) void openFirstView();
  });
</script>

<div class="shell">
  <Sidebar />
  <main>
    {#if feed.connection === 'unreachable'}
      <Notice tone="danger">The engine is not answering. Trying again…</Notice>
    {/if}
    {#if loaded.value && View}<View />{/if}
  </main>
</div>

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
  }
</style>
