<!-- @component One event on one line, with the log's entries folded under it. -->
<script lang="ts">
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import type { ActivityEvent } from '../../../core/api/contract.ts';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import { formatMoment, formatTimeOfDay } from '../../lib/format.ts';
  import ActivityEntry from './ActivityEntry.svelte';

  const { event }: { event: ActivityEvent } = $props();
  const { time, level, text, steps } = $derived(event);

  let open = $state(false);
</script>

<li>
  <details bind:open>
    <summary>
      <ChevronRight size={13} aria-hidden="true" />
      <time class="mono muted" datetime={time} title={formatMoment(time)}>{formatTimeOfDay(time)}</time>
      {#if level !== 'info'}<ToneIcon tone={level === 'error' ? 'danger' : 'warning'} label={level} />{/if}
      <span class="grow wrap">{text}</span>
    </summary>
    {#if open}
      <ol class="plain-list">
        {#each steps as entry, index (index)}<ActivityEntry {entry} />{/each}
      </ol>
    {/if}
  </details>
</li>

<style>
  li {
    border-top: 1px solid color-mix(in srgb, var(--border) 55%, transparent);
    line-height: 19px;
  }

  summary {
    display: flex;
    gap: var(--space-2);
    width: auto;
    padding: 5px 0;
    outline-offset: -2px;
    font-weight: 400;
  }

  summary > :global(svg) {
    margin-top: 3px;
    color: var(--text-muted);
  }

  [open] summary > :global(svg) {
    rotate: 90deg;
  }

  ol {
    margin: 0 0 var(--space-2) 6px;
    padding-left: 14px;
    border-left: 1px solid var(--border);
  }
</style>
