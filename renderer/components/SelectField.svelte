<script lang="ts" generics="Value extends string">
  import Field, { type FieldProps } from './Field.svelte';

  interface Props extends FieldProps {
    value: Value;
    options: readonly (Value | { value: Value; label: string })[];
    disabled?: boolean;
  }

  let { value = $bindable(), options, disabled, ...field }: Props = $props();
  const choices = $derived(
    options.map((option) => (typeof option === 'string' ? { value: option, label: option } : option)),
  );
</script>

<Field {...field}>
  {#snippet children(control)}
    <select bind:value {disabled} {...control}>
      {#each choices as choice (choice.value)}<option value={choice.value}>{choice.label}</option>{/each}
    </select>
  {/snippet}
</Field>
