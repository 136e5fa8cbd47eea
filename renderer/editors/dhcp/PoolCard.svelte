<script lang="ts">
  import type { PoolForecast } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import PoolMeter from '../../components/PoolMeter.svelte';
  import { link } from '../../lib/links.ts';

  const { className, name }: { className: string; name: string } = $props();
  const pools = live({ topics: ['config', 'dhcp-lease'] }, () => ask<PoolForecast[]>('dhcp', 'pools'));
  const pool = $derived(pools.value?.find((use) => use.class === className && use.name === name));
</script>

<Card title="Pool">
  {#if pool}<PoolMeter {pool} />{/if}
  <div class="row wrapping">
    <Button href={link(['leases'], { scope: name })}>Show leases</Button>
    <Button needs="{className} createReverseZone" onclick={() => act([[className, name, 'createReverseZone']])}>
      Create reverse zone
    </Button>
  </div>
</Card>
