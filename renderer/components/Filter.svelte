<!-- @component A drop-down in a toolbar. Its first option says what it filters, so it needs no visible label. -->
<script lang="ts">
  interface Props {
    label: string;
    value: string | undefined;
    options: [value: string, label: string][];
    onchange: (value: string) => void;
  }

  const { label, value = '', options, onchange }: Props = $props();
</script>

<select aria-label={label} bind:value={() => value, onchange}>
  {#each options as [choice, text] (choice)}<option value={choice}>{text}</option>{/each}
</select>

<style>
  select {
    max-width: 200px;
    field-sizing: content;
  }
</style>
