<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Tone } from '../lib/types.ts';
  import ToneIcon from './ToneIcon.svelte';

  const { tone = 'neutral', children, actions }: { tone?: Tone; children: Snippet; actions?: Snippet } = $props();
</script>

<div class={['notice', tone]} role={tone === 'danger' ? 'alert' : undefined}>
  <ToneIcon {tone} />
  <div class="grow wrap">{@render children()}</div>
  {#if actions}<div class="actions row">{@render actions()}</div>{/if}
</div>

<style>
  .notice {
    display: flex;
    gap: var(--space-2);
    padding: var(--space-2) var(--space-3);
    border-radius: var(--radius);
    background: var(--surface-sunken);
  }
  .actions {
    margin: -4px -8px -4px 0;
  }
  .accent {
    background: var(--accent-soft);
  }
  .good {
    background: var(--good-soft);
  }
  .warning {
    background: var(--warning-soft);
  }
  .danger {
    background: var(--danger-soft);
  }
  @media (width < 720px) {
    .notice {
      flex-wrap: wrap;
    }
    .grow {
      flex-basis: 60%;
    }
    .actions {
      margin: 0 0 0 auto;
    }
  }
</style>
