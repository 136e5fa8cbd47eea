<script lang="ts">
  import type { PoolForecast } from '../../core/api/contract.ts';
  import { formatNumber } from '../lib/format.ts';
  import Time from './Time.svelte';

  const { pool }: { pool: PoolForecast } = $props();
  const NEARLY_FULL_PERCENT = 90;
  /** An IPv6 pool's size has too many digits to read. */
  const size = $derived(pool.size > 2 ** 32 ? `2^${Math.round(Math.log2(pool.size))}` : formatNumber(pool.size));
  const text = $derived(pool.size === 0 ? 'No range' : `${formatNumber(pool.used)} of ${size}`);
</script>

<div class="row">
  <div
    class="track grow"
    role="meter"
    aria-label="Use of {pool.name}"
    aria-valuenow={pool.percent}
    aria-valuetext={text}
  >
    <div class={['fill', { full: pool.percent >= NEARLY_FULL_PERCENT }]} style:width="{pool.percent}%"></div>
  </div>
  <span class="small muted">{text}</span>
</div>
{#if pool.runsOut}
  <p class="small muted">
    At the present rate of {formatNumber(pool.perHour!)} an hour, it runs out <Time at={pool.runsOut} />.
  </p>
{/if}

<style>
  .track {
    min-width: 60px;
    height: 6px;
    overflow: hidden;
    border-radius: 3px;
    background: var(--surface-hover);
  }
  .fill {
    height: 100%;
    background: var(--accent);
  }
  .full {
    background: var(--warning-fill);
  }
  span {
    min-width: 72px;
    font-variant-numeric: tabular-nums;
    text-align: right;
    white-space: nowrap;
  }
</style>
