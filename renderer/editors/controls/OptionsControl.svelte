<script lang="ts">
  import type { ControlProps } from './control.ts';
  import EngineSuggestions from './EngineSuggestions.svelte';
  import ListEditor from './ListEditor.svelte';

  type Option = Record<'name' | 'value', string>;

  const control: ControlProps = $props();
  const list = $props.id();
  /** Semicolons part the options, so one inside a value is escaped. */
  const SEMICOLON = '\\059';

  function read(item: string): Option {
    const [name, ...value] = item.split('=');
    return { name, value: value.join('=').replaceAll(SEMICOLON, ';') };
  }

  function write({ name, value }: Option): string {
    return name || value ? `${name.trim()}=${value.trim()}`.replaceAll(';', SEMICOLON) : '';
  }
</script>

<!-- Options are inherited one by one, so setting one here must not copy the others. -->
<ListEditor control={{ ...control, fallback: undefined }} noun="option" {read} {write}>
  {#snippet children(option: Option, name: string)}
    <input
      class="mono grow"
      aria-label="Name of {name}"
      placeholder="Name or number"
      spellcheck="false"
      {list}
      bind:value={option.name}
    />
    <input
      class="mono grow"
      aria-label="Value of {name}"
      placeholder="Value"
      spellcheck="false"
      bind:value={option.value}
    />
  {/snippet}
</ListEditor>
{#if control.fallback}<p class="small muted wrap">Unless set here: <code>{control.fallback}</code></p>{/if}
<EngineSuggestions id={list} kind={control.attribute.shape === 'options6' ? 'options6' : 'options4'} />
