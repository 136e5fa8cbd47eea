<script lang="ts">
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Facts from '../../components/Facts.svelte';
  import TextField from '../../components/TextField.svelte';

  const { device }: { device: DeviceRow } = $props();

  const saved = $derived(device.note ?? '');
  let note = $derived(saved);

  function save(event: SubmitEvent): void {
    event.preventDefault();
    void act([['device', device.id, 'note', note]]);
  }
</script>

{#if catalogue.may('device note')}
  <form onsubmit={save}>
    <TextField
      label="Note"
      mono={false}
      placeholder="Whose it is, or where it stands"
      maxlength={1000}
      bind:value={note}
    />
    <Button type="submit" busy={note.trim() === saved}>Save the note</Button>
  </form>
{:else}
  <Facts facts={[['Note', saved]]} />
{/if}

<style>
  form {
    display: flex;
    align-items: end;
    gap: var(--space-2);
  }
</style>
