<script lang="ts">
  import type { Snippet } from 'svelte';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import type { Icon } from '../lib/types.ts';

  const {
    path,
    label,
    icon: Glyph,
    children,
  }: { path: string[]; label: string; icon: Icon; children?: Snippet } = $props();
  const isCurrent = $derived(path.every((part, index) => route.path[index] === part));
  let anchor: HTMLElement;

  $effect(() => {
    if (!isCurrent) return;
    // Scrolling also moves the place where the Tab key begins, so it happens only when the link is out of sight.
    const { x, y, width, height } = anchor.getBoundingClientRect();
    if (!anchor.contains(document.elementFromPoint(x + width / 2, y + height / 2)))
      anchor.scrollIntoView({ block: 'center' });
  });
</script>

<a bind:this={anchor} class="row" href={link(path)} aria-current={isCurrent ? 'page' : undefined}>
  <Glyph size={15} strokeWidth={1.8} aria-hidden="true" />
  <span class="grow truncate">{label}</span>
  {@render children?.()}
</a>

<style>
  a {
    height: 25px;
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
