<script lang="ts">
  import Dialog from '../../components/Dialog.svelte';
  import TextField from '../../components/TextField.svelte';
  import KeytabFile from './KeytabFile.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let name = $state('active-directory');
</script>

<Dialog title="New keytab" {onclose}>
  <TextField label="Name" help="Any name will do." bind:value={name} />
  <KeytabFile name={name.trim()} exists={false} onstored={onclose} />
</Dialog>
