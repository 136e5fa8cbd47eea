<script lang="ts">
  import { feed } from './api/feed.svelte.ts';
  import Confirmation from './shell/Confirmation.svelte';
  import NeedsLink from './shell/NeedsLink.svelte';
  import Shell from './shell/Shell.svelte';
  import Toasts from './shell/Toasts.svelte';
</script>

{#if feed.connection === 'unauthorized'}
  <NeedsLink />
{:else if feed.connection !== 'connecting'}
  <Shell />
{/if}
<Confirmation />
<Toasts />
