<script lang="ts">
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Dialog from '../../components/Dialog.svelte';

  const { name, onclose }: { name: string; onclose: () => void } = $props();
  const lines = live({}, () => ask<string>('kea-feed', name, 'export'));
</script>

<Dialog title="Lines for Kea" wide error={lines.error} {onclose}>
  <p>Paste these at the start of the <code>Dhcp4</code> or <code>Dhcp6</code> object of each Kea server.</p>
  {#if lines.value}<CodeBlock text={lines.value} label="Kea’s settings" />{/if}
  <p class="muted">Then stop kea-dhcp-ddns, whose place the feed takes, and reload Kea.</p>
</Dialog>
