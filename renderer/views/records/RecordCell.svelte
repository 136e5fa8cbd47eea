<script lang="ts" module>
  export type RecordColumn = 'name' | 'type' | 'data' | 'ttl' | 'source' | 'written' | 'stale';
</script>

<script lang="ts">
  import Lock from '@lucide/svelte/icons/lock';
  import Tag from '@lucide/svelte/icons/tag';
  import type { RecordRow } from '../../../core/api/contract.ts';
  import Badge from '../../components/Badge.svelte';
  import Time from '../../components/Time.svelte';
  import { formatDuration } from '../../lib/format.ts';
  import { SOURCE_LABELS } from './record-words.ts';

  const { record, column }: { record: RecordRow; column: RecordColumn } = $props();
  const host = $derived(record.name.slice(0, -record.zone.length));
</script>

{#if column === 'name'}
  <span class="mono" title={record.name}>
    {#if host}{host}<span class="muted">{record.name.slice(host.length)}</span>{:else}{record.name}{/if}
  </span>
  {#if record.hasDhcid}<span class="muted" title="A DHCID record says which device this name belongs to">
      <Tag size={11} role="img" aria-label="Owned by a device" />
    </span>{/if}
{:else if column === 'type'}
  <span class="mono">{record.type}</span>
{:else if column === 'data'}
  <span class={['mono', { muted: record.type === 'DHCID' }]}>{record.data}</span>
{:else if column === 'ttl'}
  <span class="muted">{formatDuration(record.ttl)}</span>
{:else if column === 'source'}
  <span class="row muted">
    <Badge tone={record.source === 'dhcp' ? 'accent' : 'neutral'} title={record.writer}>
      {SOURCE_LABELS[record.source]}
    </Badge>
    {#if record.protected}<Lock size={12} role="img" aria-label="Protected" />{/if}
  </span>
{:else if column === 'written'}
  <span class="muted"><Time at={record.written} /></span>
{:else if record.age?.stage === 'stale'}
  <Badge tone="warning" title={record.age.reason}>Stale</Badge>
{:else if record.age?.staleAt}
  <Time at={record.age.staleAt} />
{:else}
  <span class="muted" title={record.age?.reason ?? 'Scavenging is off for this zone'}>never</span>
{/if}
