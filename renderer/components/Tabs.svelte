<script lang="ts" generics="Value extends string">
  import { Tabs } from 'bits-ui';
  import type { Snippet } from 'svelte';

  interface Props {
    /** Names the group for screen readers. */
    label: string;
    value: Value;
    tabs: readonly { value: Value; label: string }[];
    /** The chosen tab's content. */
    children: Snippet<[Value]>;
  }

  let { label, value = $bindable(), tabs, children }: Props = $props();
</script>

<div class="tabs">
  <Tabs.Root bind:value>
    <Tabs.List aria-label={label}>
      {#each tabs as tab (tab.value)}<Tabs.Trigger value={tab.value}>{tab.label}</Tabs.Trigger>{/each}
    </Tabs.List>
    {#each tabs as tab (tab.value)}
      <Tabs.Content value={tab.value} tabindex={-1}>
        {#if tab.value === value}{@render children(value)}{/if}
      </Tabs.Content>
    {/each}
  </Tabs.Root>
</div>

<style>
  .tabs :global {
    [role='tablist'] {
      display: flex;
      gap: var(--space-4);
      margin-bottom: var(--space-3);
      border-bottom: 1px solid var(--border);
    }
    [role='tab'] {
      margin-bottom: -1px;
      padding: 6px 0;
      border: 0;
      border-bottom: 2px solid transparent;
      background: none;
      color: var(--text-muted);
      font-weight: 500;
      cursor: pointer;
    }
    [role='tab'][aria-selected='true'] {
      border-color: var(--accent);
      color: var(--text);
    }
  }
  @media (width < 720px) {
    .tabs :global([role='tablist']) {
      flex-wrap: wrap;
      row-gap: 0;
    }
  }
</style>
