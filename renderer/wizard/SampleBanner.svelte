<!-- @component Labels every view for as long as the sample network exists. -->
<script lang="ts">
  import type { SampleStatus } from '../../core/api/contract.ts';
  import { ask, command } from '../api/client.ts';
  import { live } from '../api/live.svelte.ts';
  import Button from '../components/Button.svelte';
  import Notice from '../components/Notice.svelte';
  import { confirm } from '../lib/confirm.svelte.ts';
  import { toasts } from '../lib/toasts.svelte.ts';

  /** The ports are known a moment after the network exists. */
  const STARTING_MS = 500;

  const sample = live({ topics: ['sample'] }, () => ask<SampleStatus | null>('sample', 'show'));

  $effect(() => {
    if (!sample.value || sample.value.dig) return;
    const timer = setTimeout(() => sample.refresh(), STARTING_MS);
    return () => clearTimeout(timer);
  });

  async function remove({ zone }: SampleStatus): Promise<void> {
    const message = `This removes ${zone} and its reverse zone with all their records, and the sample’s scope, leases and key. Nothing else is touched.`;
    if (!(await confirm({ title: 'Remove the sample network?', message, action: 'Remove', danger: true }))) return;
    const answer = await command(['sample', 'stop']);
    toasts.show(answer.ok ? answer.text : answer.error, { tone: answer.ok ? 'good' : 'danger' });
  }
</script>

{#if sample.value}
  {@const status = sample.value}
  <section aria-label="Sample network">
    <Notice tone="warning">
      <strong>Sample network.</strong>
      The devices in <span class="mono">{status.zone}</span> are simulated, on this computer alone.
      {#if status.dig}<span class="hint">Try <code>{status.dig}</code></span>{/if}
      {#snippet actions()}<Button needs="sample stop" onclick={() => remove(status)}>Remove…</Button>{/snippet}
    </Notice>
  </section>
{/if}

<style>
  section {
    --radius: 0;
    flex: none;
    border-bottom: 1px solid var(--border);
  }
  section :global(button) {
    --radius: 6px;
    margin-right: var(--space-3);
  }
  .hint {
    display: inline-block;
  }
  code {
    user-select: all;
  }
</style>
