<script lang="ts">
  import Pin from '@lucide/svelte/icons/pin';
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import Time from '../../components/Time.svelte';
  import DeviceState from './DeviceState.svelte';
  import { type DeviceColumn, describeMaker, labelOfDevice } from './device-words.ts';

  const { device, column }: { device: DeviceRow; column: DeviceColumn } = $props();

  const addresses = $derived(device.addresses.map(({ address }) => address).join(', '));
  const seen = $derived(column === 'first-seen' ? device.firstSeen : device.lastSeen);
</script>

{#if column === 'name'}
  <span
    class={['mono', { muted: !device.hostName, blocked: device.blocked }]}
    title={device.name ? bareName(device.name) : device.id}
  >
    {labelOfDevice(device)}
  </span>
{:else if column === 'addresses'}
  <span class="row">
    <span class={['mono truncate', { muted: !device.online }]} title={addresses}>{addresses}</span>
    {#if device.reserved}<Pin size={12} role="img" aria-label="Reserved" />{/if}
  </span>
{:else if column === 'state'}
  <DeviceState {device} />
{:else if column === 'maker'}
  <span class={{ muted: device.privateMac }} title={device.macs.join(', ')}>{describeMaker(device)}</span>
{:else if column === 'note'}
  <bdi class="muted" title={device.note}>{device.note}</bdi>
{:else}
  <span class="muted">
    {#if seen}<Time at={seen} />{:else}never{/if}
  </span>
{/if}

<style>
  .blocked {
    text-decoration: line-through;
  }

  .row {
    gap: var(--space-1);
  }
</style>
