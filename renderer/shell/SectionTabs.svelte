<!-- @component The screens of the section that is showing. -->
<script lang="ts">
  import Menu from '../components/Menu.svelte';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import { isShowing, sections } from './navigation.ts';

  const section = $derived(sections().find(({ screens }) => screens.some(isShowing)));
  const { shown = [], more = [] } = $derived(
    Object.groupBy(section?.screens ?? [], (screen) => (screen.isUsed || isShowing(screen) ? 'shown' : 'more')),
  );
</script>

{#if section && section.screens.length > 1}
  <nav aria-label={section.label}>
    {#each shown as screen (screen.label)}
      <a href={link(screen.path)} aria-current={isShowing(screen) ? 'page' : undefined}>{screen.label}</a>
    {/each}
    {#if more.length > 0}
      <Menu
        label="More"
        variant="quiet"
        items={more.map(({ label, path }) => ({ label, onselect: () => route.go(link(path)) }))}
      />
    {/if}
  </nav>
{/if}

<style>
  nav {
    display: flex;
    flex: none;
    flex-wrap: wrap;
    align-items: center;
    padding: 0 var(--space-2);
    border-bottom: 1px solid var(--border);
    background: var(--surface-sunken);
  }

  a {
    margin: 0 var(--space-2) -1px;
    padding: 9px 0 7px;
    border-bottom: 2px solid transparent;
    outline-offset: -2px;
    color: var(--text-muted);
    font-weight: 500;
    text-decoration: none;
    white-space: nowrap;
  }

  a:hover,
  a[aria-current] {
    color: var(--text);
  }

  a[aria-current] {
    border-color: var(--accent);
  }

  @media (width < 720px) {
    nav {
      padding: 0 var(--space-1);
    }

    a {
      margin-inline: 5px;
      padding: 6px 0 4px;
    }
  }
</style>
