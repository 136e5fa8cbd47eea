<script lang="ts">
  import type { Snippet } from 'svelte';
  import { isShowing, linkOfSection, type Section } from './navigation.ts';

  const { section, onclick, children }: { section: Section; onclick: () => void; children?: Snippet } = $props();
  const { label, icon: Glyph, screens } = $derived(section);
</script>

<a class="row" href={linkOfSection(section)} {onclick} aria-current={screens.some(isShowing) ? 'page' : undefined}>
  <Glyph size={15} strokeWidth={1.8} aria-hidden="true" />
  <span class="grow truncate">{label}</span>
  {@render children?.()}
</a>

<style>
  a {
    height: 30px;
    padding: 0 var(--space-1) 0 var(--space-2);
    border-radius: var(--radius);
    outline-offset: -2px;
    color: inherit;
    text-decoration: none;
  }
  a > :global(svg) {
    color: var(--text-muted);
  }
  a:hover {
    background: var(--surface-hover);
  }
  a[aria-current] {
    background: var(--accent-soft);
    font-weight: 500;
  }
  a[aria-current],
  a[aria-current] > :global(svg) {
    color: var(--accent);
  }
</style>
