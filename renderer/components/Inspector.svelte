<!-- @component The pane beside a table, for the chosen row. -->
<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import type { Snippet } from 'svelte';
  import { bareName } from '../../core/base/prose.ts';
  import Button from './Button.svelte';

  const { title, onclose, children }: { title: string; onclose: () => void; children: Snippet } = $props();
  let pane: HTMLElement;

  function close(): void {
    if (pane.contains(document.activeElement)) pane.parentElement?.querySelector<HTMLElement>('[role=grid]')?.focus();
    onclose();
  }

  function closeOnEscape({ key, target, defaultPrevented }: KeyboardEvent): void {
    const isElsewhere = defaultPrevented || (target as Element).closest('dialog, input, [role=menu]');
    if (key === 'Escape' && !isElsewhere) close();
  }
</script>

<svelte:window onkeydown={closeOnEscape} />

<aside bind:this={pane} class="stack loose" aria-label="Details">
  <div class="heading">
    <h2 class="mono grow wrap">{bareName(title)}</h2>
    <Button variant="quiet" icon={X} label="Close details" onclick={close} />
  </div>
  {@render children()}
</aside>

<style>
  aside {
    flex: none;
    width: clamp(320px, 34%, 480px);
    padding: var(--space-3) var(--space-4) var(--space-4);
    overflow-y: auto;
    border-left: 1px solid var(--border);
  }
  .heading {
    display: flex;
    margin: 0 -8px -8px 0;
  }
  h2 {
    padding-top: 4px;
    font-size: var(--text-body);
  }
  @media (width < 720px) {
    aside {
      position: absolute;
      inset: 0;
      z-index: 2;
      width: auto;
      border: 0;
      background: var(--surface);
    }
  }
</style>
