<script lang="ts">
  let { checked = $bindable(), label, help }: { checked: boolean; label: string; help?: string } = $props();
  const id = $props.id();
</script>

<div class="checkbox">
  <input type="checkbox" {id} bind:checked aria-describedby={help && `${id}-help`} />
  <label for={id}>{label}</label>
  {#if help}<p id="{id}-help" class="small muted">{help}</p>{/if}
</div>

<style>
  .checkbox {
    display: grid;
    grid-template-columns: auto 1fr;
    align-items: center;
    column-gap: var(--space-2);
  }
  p {
    grid-column: 2;
  }
</style>
