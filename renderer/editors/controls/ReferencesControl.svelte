<script lang="ts">
  import { catalogue, liveNames } from '../../api/catalogue.svelte.ts';
  import { editorLink } from '../../lib/links.ts';
  import type { ControlProps } from './control.ts';
  import ListEditor from './ListEditor.svelte';

  type Row = { name: string };

  const control: ControlProps = $props();
  const className = $derived(control.attribute.type.item!.class!);
  const noun = $derived(catalogue.classNamed(className)?.title ?? className);
  const names = liveNames(() => className);
</script>

<ListEditor {control} {noun} ordered read={(name: string) => ({ name })} write={({ name }: Row) => name}>
  {#snippet children(row: Row, name: string)}
    <select class="grow" aria-label="Name of {name}" bind:value={row.name}>
      <option value="" disabled>Choose…</option>
      {#each new Set([...(names.value ?? []), row.name].filter(Boolean)) as choice (choice)}<option>
          {choice}
        </option>{/each}
    </select>
    {#if row.name}
      <a href={editorLink(className, row.name)} aria-label="Open {name}">Open</a>
    {:else if names.value?.length === 0}
      <a href={editorLink(className)}>Create one</a>
    {/if}
  {/snippet}
</ListEditor>
