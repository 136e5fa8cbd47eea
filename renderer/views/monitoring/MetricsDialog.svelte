<script lang="ts">
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Dialog from '../../components/Dialog.svelte';

  const { onclose }: { onclose: () => void } = $props();
  const metrics = live({}, () => ask<string>('monitoring', 'metrics'));
</script>

<Dialog title="Metrics" wide error={metrics.error} {onclose}>
  {#if metrics.value}<CodeBlock text={metrics.value} label="the metrics" />{/if}
</Dialog>
