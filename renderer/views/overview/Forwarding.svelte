<script lang="ts">
  import type { ForwardingStatus } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import Badge from '../../components/Badge.svelte';
  import Card from '../../components/Card.svelte';
  import Time from '../../components/Time.svelte';
  import { count, formatNumber } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';

  const STATES = {
    up: { tone: 'good', label: 'Up' },
    down: { tone: 'danger', label: 'Down' },
    unused: { tone: 'neutral', label: 'Not asked yet' },
  } as const;
  const MOST_ZONES = 3;

  const { status }: { status: ForwardingStatus } = $props();
  const { hits, misses, entries } = $derived(status.cache);

  function describeZones(zones: string[]): string {
    const shown = zones.slice(0, MOST_ZONES).map((zone) => (zone === '.' ? 'Outside names' : bareName(zone)));
    return shown.join(', ') + (zones.length > MOST_ZONES ? ` and ${zones.length - MOST_ZONES} more` : '');
  }

  function describeLatency(ms: number): string {
    return ms < 1 ? '<1 ms' : `${formatNumber(Math.round(ms))} ms`;
  }
</script>

<Card title="Forwarding">
  {#snippet actions()}<a href={editorLink('dns')}>Settings</a>{/snippet}
  <p class="muted">
    {#if hits + misses > 0}
      The cache answered <strong>{Math.floor((100 * hits) / (hits + misses))}%</strong>
      of {count(hits + misses, 'query', 'queries')}, and holds {count(entries, 'answer')}.
    {:else}
      No query has needed forwarding since the server started.
    {/if}
  </p>
  <table class="plain">
    <thead>
      <tr><th>Upstream</th><th>Used for</th><th>State</th><th class="end">Latency</th><th class="end">Queries</th></tr>
    </thead>
    <tbody>
      {#each status.upstreams as { upstream, zones, state, since, problem, latencyMs, queries } (upstream)}
        <tr>
          <td class="wrap">
            <span class="mono">{upstream}</span>
            {#if problem && since}<p class="small muted">{problem} · <Time at={since} /></p>{/if}
          </td>
          <td class="muted wrap">{describeZones(zones)}</td>
          <td><Badge tone={STATES[state].tone}>{STATES[state].label}</Badge></td>
          <td class="end">{state === 'up' && latencyMs !== undefined ? describeLatency(latencyMs) : '–'}</td>
          <td class="end">{formatNumber(queries)}</td>
        </tr>
      {/each}
    </tbody>
  </table>
</Card>

<style>
  strong {
    color: var(--text);
  }
</style>
