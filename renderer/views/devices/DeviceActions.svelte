<!-- @component Rename, keep, block and forget, for one device or for a selection. -->
<script lang="ts">
  import Ban from '@lucide/svelte/icons/ban';
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import Pencil from '@lucide/svelte/icons/pencil';
  import Pin from '@lucide/svelte/icons/pin';
  import Trash from '@lucide/svelte/icons/trash-2';
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import Button from '../../components/Button.svelte';
  import { forgetDevices, keepAddresses, setBlocked } from './device-actions.ts';
  import { describeDevices } from './device-words.ts';

  interface Props {
    devices: DeviceRow[];
    /** In a row, the buttons are icons, and only those of the chosen row are in the order of the Tab key. */
    row?: 'chosen' | 'other';
    onrename: (devices: DeviceRow[]) => void;
    ondone?: () => void;
  }

  const { devices, row, onrename, ondone }: Props = $props();

  const actions = $derived.by(() => {
    const blocks = devices.some(({ blocked }) => !blocked);
    const keepable = devices.filter((device) => device.keepable);
    return [
      { icon: Pencil, text: 'Rename…', label: 'Rename', run: () => Promise.resolve(void onrename(devices)) },
      {
        icon: Pin,
        text: devices.length > 1 ? 'Keep these addresses' : 'Keep this address',
        label: 'Keep the address of',
        run: () => keepAddresses(keepable),
        disabled: keepable.length === 0,
      },
      { icon: blocks ? Ban : CircleCheck, text: blocks ? 'Block' : 'Unblock', run: () => setBlocked(devices, blocks) },
      { icon: Trash, text: 'Forget…', label: 'Forget', run: () => forgetDevices(devices) },
    ];
  });
</script>

<span class={['row', row ? 'icons' : 'wrapping']}>
  {#each actions as { icon, text, label, run, disabled }, index (index)}
    {@const shared = { icon, needs: 'device rename', busy: disabled, onclick: async () => (await run()) && ondone?.() }}
    {#if row}
      <Button
        {...shared}
        variant="quiet"
        label="{label ?? text} {describeDevices(devices)}"
        tabindex={row === 'chosen' ? 0 : -1}
      />
    {:else}
      <Button {...shared}>{text}</Button>
    {/if}
  {/each}
</span>

<style>
  .icons {
    --control-height: 24px;
    gap: 0;
  }
</style>
