<script lang="ts">
  import type { HTMLInputAttributes } from 'svelte/elements';
  import Field, { type FieldProps } from './Field.svelte';

  interface Props extends FieldProps, HTMLInputAttributes {
    value: string;
    /** Names and addresses are set in monospace, and so is this unless told otherwise. */
    mono?: boolean;
  }

  let { value = $bindable(), label, attribute, help, error, mono = true, ...rest }: Props = $props();
</script>

<Field {label} {attribute} {help} {error}>
  {#snippet children(control)}
    <input class={{ mono }} autocomplete="off" spellcheck="false" bind:value {...control} {...rest} />
  {/snippet}
</Field>
