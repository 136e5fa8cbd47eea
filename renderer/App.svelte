<script lang="ts">
  import { feed } from './api/feed.svelte.ts';
  import Confirmation from './shell/Confirmation.svelte';
  import NeedsLink from './shell/NeedsLink.svelte';
  import Shell from './shell/Shell.svelte';
  import Toasts from './shell/Toasts.svelte';
  import { IS_REMOTE } from './views/admins/remote-session.ts';
  import SignIn from './views/admins/SignIn.svelte';
</script>

{#if feed.connection === 'unauthorized'}
  {#if IS_REMOTE}<SignIn />{:else}<NeedsLink />{/if}
{:else if feed.connection !== 'connecting'}
  <Shell />
{/if}
<Confirmation />
<Toasts />
