<script lang="ts">
  import type { ControlProps } from './control.ts';

  const { attribute, text, fallback, ties, onchange, choices }: ControlProps & { choices?: string[] } = $props();
  const FLAG_WORDS: Partial<Record<string, string>> = { true: 'On', false: 'Off' };
  const isFlag = $derived(attribute.type.kind === 'flag');
  const offered = $derived(isFlag ? Object.keys(FLAG_WORDS) : (choices ?? attribute.type.choices ?? []));
  const shown = $derived(text || (fallback ?? ''));
</script>

<select {...ties} required={attribute.required} bind:value={() => shown, onchange}>
  {#if fallback === undefined}<option value="">{attribute.required ? 'Choose…' : 'Not set'}</option>{/if}
  {#each new Set([...offered, ...(shown ? [shown] : [])]) as choice (choice)}
    <option value={choice}>{isFlag ? FLAG_WORDS[choice] : choice}</option>
  {/each}
</select>

<style>
  select {
    justify-self: start;
    min-width: 130px;
    max-width: 100%;
  }
</style>
