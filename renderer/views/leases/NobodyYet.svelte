<script lang="ts">
  import Laptop from '@lucide/svelte/icons/laptop';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import { editorLink, link } from '../../lib/links.ts';

  const { title, hasScopes }: { title: string; hasScopes: boolean } = $props();
</script>

<EmptyState icon={Laptop} {title}>
  {#if hasScopes}
    A device appears here as soon as it asks for an address. If none does, see which interfaces DHCP serves.
  {:else}
    DHCP needs a scope: a subnet, and the addresses in it to lease.
  {/if}
  {#snippet actions()}
    {#if hasScopes}
      <Button href={editorLink('dhcp')}>DHCP settings</Button>
    {:else}
      <Button variant="primary" needs="setup apply" href={link(['setup'])}>Start the set-up</Button>
      <Button needs="scope create" href={editorLink('scope')}>Create a scope</Button>
    {/if}
  {/snippet}
</EmptyState>
