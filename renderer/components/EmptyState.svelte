<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Icon } from '../lib/types.ts';

  interface Props {
    icon: Icon;
    title: string;
    /** What to do next. */
    children: Snippet;
    actions?: Snippet;
  }

  const { icon: Glyph, title, children, actions }: Props = $props();
</script>

<div class="empty">
  <div class="icon"><Glyph size={22} strokeWidth={1.6} aria-hidden="true" /></div>
  <h2>{title}</h2>
  <p class="muted wrap">{@render children()}</p>
  {#if actions}<div class="actions row">{@render actions()}</div>{/if}
</div>

<style>
  .empty {
    display: flex;
    flex: 1;
    flex-direction: column;
    align-items: center;
    justify-content: center;
    gap: 6px;
    padding: var(--space-6) var(--space-6) 64px;
    text-align: center;
  }
  .icon {
    display: grid;
    place-items: center;
    width: 44px;
    height: 44px;
    margin-bottom: 6px;
    border-radius: var(--radius-large);
    background: var(--surface-hover);
    color: var(--text-muted);
  }
  h2 {
    font-size: var(--text-title);
  }
  p {
    max-width: 420px;
  }
  .actions {
    margin-top: 10px;
  }
  @media (width < 720px) {
    .empty {
      padding-inline: var(--space-3);
    }
  }
</style>
