<!-- @component The search field of a toolbar. Its text lives in the address, as the parameter `search`. -->
<script lang="ts">
  import Search from '@lucide/svelte/icons/search';
  import { route } from '../lib/route.svelte.ts';

  const { label, placeholder }: { label: string; placeholder: string } = $props();
  const value = $derived(route.parameters.search ?? '');
  const TYPING_PAUSE_MS = 150;
  let input: HTMLInputElement;
  let timer: ReturnType<typeof setTimeout> | undefined;

  $effect(() => () => clearTimeout(timer));

  function searchSoon(): void {
    clearTimeout(timer);
    timer = setTimeout(() => route.amend({ search: input.value }), TYPING_PAUSE_MS);
  }

  function focusOnSlash(event: KeyboardEvent): void {
    if (event.key !== '/' || (event.target as Element).closest('input, textarea, select, dialog')) return;
    event.preventDefault();
    input.focus();
  }
</script>

<svelte:window onkeydown={focusOnSlash} />

<div class="search muted">
  <Search size={14} aria-hidden="true" />
  <input
    bind:this={input}
    type="search"
    aria-label={label}
    aria-keyshortcuts="/"
    spellcheck="false"
    maxlength="500"
    {placeholder}
    {value}
    oninput={searchSoon}
  />
</div>

<style>
  .search {
    position: relative;
    display: flex;
    flex: 1 1 170px;
    align-items: center;
    max-width: 340px;
  }
  .search :global(svg) {
    position: absolute;
    left: var(--space-2);
    pointer-events: none;
  }
  input {
    width: 100%;
    padding-left: 28px;
    color: var(--text);
  }
</style>
