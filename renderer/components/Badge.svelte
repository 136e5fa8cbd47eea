<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Tone } from '../lib/types.ts';

  const { tone = 'neutral', title, children }: { tone?: Tone; title?: string; children: Snippet } = $props();
</script>

<span class={['badge', tone]} {title}>{@render children()}</span>

<style>
  .badge {
    display: inline-block;
    flex: none;
    padding: 0 6px;
    border-radius: 4px;
    background: var(--surface-hover);
    color: var(--text-muted);
    font: 500 var(--text-small) / 18px var(--font);
    white-space: nowrap;
  }
  .accent {
    background: var(--accent-soft);
    color: var(--accent);
  }
  .good {
    background: var(--good-soft);
    color: var(--good);
  }
  .warning {
    background: var(--warning-soft);
    color: var(--warning);
  }
  .danger {
    background: var(--danger-soft);
    color: var(--danger);
  }
</style>
