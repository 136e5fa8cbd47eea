<script lang="ts">
  import { untrack } from 'svelte';
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import Dialog from '../../components/Dialog.svelte';
  import TextField from '../../components/TextField.svelte';
  import { numberedName, renameDevices } from './device-actions.ts';
  import { describeDevices } from './device-words.ts';

  const { devices, onclose }: { devices: DeviceRow[]; onclose: (isDone: boolean) => void } = $props();

  const isOne = $derived(devices.length === 1);
  let name = $state(untrack(() => (isOne ? (devices[0].givenName ?? devices[0].hostName ?? '') : 'device-#')));
  let error = $state<string>();

  const help = $derived.by(() => {
    if (name.trim() === '') return `With no name, ${isOne ? 'the' : 'each'} device goes by the one that it sends.`;
    if (isOne) return 'DNS changes at once, whatever name the device sends.';
    return `They become ${numberedName(name, 0)} to ${numberedName(name, devices.length - 1)}, in the order that you chose them.`;
  });

  async function rename(): Promise<void> {
    error = await renameDevices(devices, name);
    if (!error) onclose(true);
  }
</script>

<Dialog title="Rename {describeDevices(devices)}" action="Rename" onsubmit={rename} onclose={() => onclose(false)}>
  <TextField
    label={isOne ? 'Name' : 'Name, with # for the number'}
    {help}
    {error}
    maxlength={63}
    onfocus={({ currentTarget }) => currentTarget.select()}
    bind:value={name}
  />
</Dialog>
