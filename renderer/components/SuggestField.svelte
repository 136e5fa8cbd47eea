<!-- @component A text field that offers the usual values and takes any. -->
<script lang="ts">
  import type { FieldProps } from './Field.svelte';
  import TextField from './TextField.svelte';

  interface Props extends FieldProps {
    value: string;
    suggestions: readonly string[];
    placeholder?: string;
    required?: boolean;
  }

  let { value = $bindable(), suggestions, ...field }: Props = $props();
  const list = $props.id();
</script>

<TextField bind:value {list} {...field} />
<datalist id={list}>
  {#each suggestions as suggestion (suggestion)}<option value={suggestion}></option>{/each}
</datalist>
