<script lang="ts">
  import { untrack } from 'svelte';
  import { announce } from '../../api/act.ts';
  import { command, optionWords } from '../../api/client.ts';
  import Dialog from '../../components/Dialog.svelte';
  import TextField from '../../components/TextField.svelte';

  interface Props {
    /** The class and the name of the scope or prefix. */
    className: string;
    name: string;
    proposed?: string;
    onclose: () => void;
  }

  const { className, name, proposed = '', onclose }: Props = $props();

  let address = $state(untrack(() => proposed));
  let client = $state('');
  let hostName = $state('');
  let error = $state<string>();

  async function reserve(): Promise<void> {
    const answer = await command([
      className,
      name,
      'addReservation',
      address.trim(),
      client.trim(),
      ...optionWords({ 'host-name': hostName.trim() }),
    ]);
    if (!answer.ok) return void (error = answer.error);
    announce([answer]);
    onclose();
  }
</script>

<Dialog title="Reserve an address" action="Reserve" {error} onsubmit={reserve} {onclose}>
  <TextField label="Address" required bind:value={address} />
  <TextField
    label={className === 'scope' ? 'MAC address' : 'DUID or MAC address'}
    help="Put commas between the MAC addresses of one device, such as a laptop’s wired and wireless ones."
    required
    bind:value={client}
  />
  <TextField label="Host name" help="When empty, the device’s own name is used." bind:value={hostName} />
</Dialog>
