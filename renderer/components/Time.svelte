<script lang="ts">
  import { clock } from '../lib/clock.svelte.ts';
  import { formatMoment, formatRelative } from '../lib/format.ts';

  const { at }: { at: string | number } = $props();
</script>

<time datetime={new Date(at).toISOString()} title={formatMoment(at)}>{formatRelative(at, clock.now)}</time>

<style>
  time {
    font-variant-numeric: tabular-nums;
    white-space: nowrap;
  }
</style>
