<script lang="ts">
  import type { ControlProps } from './control.ts';
  import EngineSuggestions from './EngineSuggestions.svelte';
  import ListEditor from './ListEditor.svelte';

  type Row = { name: string };

  const control: ControlProps = $props();
  const list = $props.id();
</script>

<ListEditor {control} noun="interface" read={(name: string) => ({ name })} write={({ name }: Row) => name.trim()}>
  {#snippet children(row: Row, name: string)}
    <input class="mono grow" aria-label="Name of {name}" spellcheck="false" {list} bind:value={row.name} />
  {/snippet}
</ListEditor>
<EngineSuggestions id={list} kind="interfaces" />
