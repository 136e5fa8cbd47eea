<!-- @component A screen: its title bar, an optional row of filters, and its content. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props {
    title: string;
    /** A count or a few words, beside the title. */
    summary?: string;
    /** The content reaches the edges and does its own scrolling. */
    flush?: boolean;
    /** The list that this screen was opened from. */
    parent?: { label: string; href: string };
    actions?: Snippet;
    footer?: Snippet;
    toolbar?: Snippet;
    children: Snippet;
  }

  const { title, summary, flush = false, parent, actions, footer, toolbar, children }: Props = $props();
</script>

<svelte:head><title>{title} – Nameplate</title></svelte:head>

<header class="row">
  {#if parent}<a href={parent.href}>{parent.label}</a><span class="muted" aria-hidden="true">/</span>{/if}
  <h1 class="truncate">{title}</h1>
  <p class="summary muted grow truncate">{summary}</p>
  {@render actions?.()}
</header>
{#if toolbar}<div class="toolbar row wrapping">{@render toolbar()}</div>{/if}
{#if flush}
  <div class="content">{@render children()}</div>
{:else}
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (what scrolls must be within the keyboard's reach) -->
  <section class="content padded stack loose" aria-label={title} tabindex="0">{@render children()}</section>
{/if}
{#if footer}<footer class="row">{@render footer()}</footer>{/if}

<style>
  header {
    flex: none;
    height: var(--bar-height);
    padding: 0 var(--space-4);
    border-bottom: 1px solid var(--border);
  }
  a {
    color: var(--text-muted);
    font-size: var(--text-title);
    text-decoration: none;
    white-space: nowrap;
  }
  a:hover {
    color: var(--accent);
  }
  footer {
    padding: 10px var(--space-4);
    border-top: 1px solid var(--border);
    background: var(--surface-sunken);
  }
  .summary {
    padding: 2px 0 0 var(--space-1);
    font-variant-numeric: tabular-nums;
  }
  .toolbar {
    padding: var(--space-2) var(--space-4);
    border-bottom: 1px solid var(--border);
  }
  .content {
    position: relative;
    display: flex;
    flex: 1;
    min-height: 0;
  }
  .padded {
    padding: var(--space-4);
    overflow-y: auto;
    outline-offset: -2px;
  }
  @media (width < 720px) {
    header {
      flex-wrap: wrap;
      height: auto;
      min-height: var(--bar-height);
      padding: var(--space-2) var(--space-3);
    }
    .toolbar,
    footer {
      flex-wrap: wrap;
      padding-inline: var(--space-3);
    }
    .padded {
      padding: var(--space-3);
    }
  }
</style>
