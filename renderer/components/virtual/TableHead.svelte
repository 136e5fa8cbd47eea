<script lang="ts">
  import ArrowDown from '@lucide/svelte/icons/arrow-down';
  import ArrowUp from '@lucide/svelte/icons/arrow-up';
  import type { Column, Order } from './types.ts';

  const { columns, order, onsort }: { columns: Column[]; order?: Order; onsort?: (order: Order) => void } = $props();
  const Arrow = $derived(order?.descending ? ArrowDown : ArrowUp);
</script>

<thead>
  <tr aria-rowindex="1">
    {#each columns as { label, sort, hasControls } (label)}
      {@const sorted = order !== undefined && sort === order.sort}
      <th scope="col" aria-sort={sorted ? (order.descending ? 'descending' : 'ascending') : undefined}>
        {#if sort}
          <button type="button" onclick={() => onsort?.({ sort, descending: sorted && !order.descending })}>
            {label}
            {#if sorted}<Arrow size={12} aria-hidden="true" />{/if}
          </button>
        {:else}
          <span class={{ 'visually-hidden': hasControls }}>{label}</span>
        {/if}
      </th>
    {/each}
  </tr>
</thead>

<style>
  thead {
    position: sticky;
    top: 0;
    z-index: 1;
    display: block;
    background: var(--surface);
  }
  th {
    padding: 0;
    color: var(--text-muted);
    font-size: var(--text-small);
    font-weight: 500;
    text-align: left;
    white-space: nowrap;
  }
  th[aria-sort] {
    color: var(--text);
  }
  button {
    display: flex;
    align-items: center;
    gap: var(--space-1);
    width: 100%;
    height: 24px;
    padding: 0;
    border: 0;
    background: none;
    cursor: pointer;
  }
</style>
