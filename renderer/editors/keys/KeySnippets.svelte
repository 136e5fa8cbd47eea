<script lang="ts">
  import { bareName } from '../../../core/base/prose.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import Tabs from '../../components/Tabs.svelte';

  const { name, onclose }: { name: string; onclose: () => void } = $props();
  const FORMATS = [
    { value: 'bind', label: 'BIND and nsupdate' },
    { value: 'kea', label: 'Kea' },
    { value: 'knot', label: 'Knot' },
  ];
  let format = $state('bind');
  const snippet = live({}, () => ask<string>('key', name, 'export', format));
</script>

<Dialog title="Export {bareName(name)}" wide error={snippet.error} {onclose}>
  <Tabs label="Format" tabs={FORMATS} bind:value={format}>
    {#if snippet.value}<CodeBlock text={snippet.value} label="the key" />{/if}
  </Tabs>
  <p class="muted">Paste this into the other server’s configuration. Whoever reads it can sign as this key.</p>
</Dialog>
