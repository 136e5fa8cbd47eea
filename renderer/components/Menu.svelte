<script lang="ts">
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import { DropdownMenu } from 'bits-ui';
  import type { Icon } from '../lib/types.ts';
  import Button from './Button.svelte';

  interface Props {
    label: string;
    icon?: Icon;
    variant?: 'quiet';
    items: { label: string; disabled?: boolean; onselect: () => unknown }[];
  }

  const { label, icon, variant, items }: Props = $props();
</script>

<div class="menu">
  <DropdownMenu.Root>
    <DropdownMenu.Trigger>
      {#snippet child({ props })}
        <Button {icon} {variant} {...props}>{label}<ChevronDown size={12} aria-hidden="true" /></Button>
      {/snippet}
    </DropdownMenu.Trigger>
    <!-- Locking the scroll would write a style attribute, which the content security policy forbids. -->
    <DropdownMenu.Content align="end" sideOffset={4} preventScroll={false}>
      {#each items as item (item.label)}
        <DropdownMenu.Item disabled={item.disabled} onSelect={item.onselect}>{item.label}</DropdownMenu.Item>
      {/each}
    </DropdownMenu.Content>
  </DropdownMenu.Root>
</div>

<style>
  .menu {
    display: flex;
  }
  .menu :global {
    [role='menu'] {
      z-index: 5;
      padding: var(--space-1);
      border: 1px solid var(--border-strong);
      border-radius: var(--radius);
      outline: none;
      background: var(--surface-raised);
      box-shadow: var(--shadow);
    }
    [role='menuitem'] {
      padding: var(--space-1) var(--space-3);
      border-radius: 4px;
      cursor: default;
    }
    [data-highlighted] {
      background: var(--accent-fill);
      color: var(--on-fill);
    }
    [role='menuitem'][data-disabled] {
      color: var(--text-muted);
    }
  }
</style>
