<script lang="ts">
  import MenuIcon from '@lucide/svelte/icons/menu';
  import Search from '@lucide/svelte/icons/search';
  import type { Status } from '../../core/api/contract.ts';
  import { get } from '../api/client.ts';
  import { feed } from '../api/feed.svelte.ts';
  import { live } from '../api/live.svelte.ts';
  import { PUBLICATION_TOPICS } from '../api/topics.ts';
  import Badge from '../components/Badge.svelte';
  import Button from '../components/Button.svelte';
  import ToneIcon from '../components/ToneIcon.svelte';
  import { formatNumber } from '../lib/format.ts';
  import SignedInAs from '../views/admins/SignedInAs.svelte';
  import { IS_REMOTE } from '../views/admins/remote-session.ts';
  import NavLink from './NavLink.svelte';
  import { isShowing, type Section, sections } from './navigation.ts';

  const { onsearch }: { onsearch: () => void } = $props();

  const status = live({ topics: ['config', ...PUBLICATION_TOPICS], everyMs: 5000 }, () => get<Status>('status'));
  const { names_failed: failed = 0, names_pending: pending = 0 } = $derived(status.value?.metrics ?? {});
  const isLive = $derived(feed.connection === 'live');
  const { used = [], unused = [] } = $derived(
    Object.groupBy(sections(), ({ isUsed, screens }) => (isUsed || screens.some(isShowing) ? 'used' : 'unused')),
  );

  /** On a narrow screen the entries are a menu, which closes when one is chosen. */
  let isOpen = $state(false);
</script>

<svelte:window onhashchange={() => (isOpen = false)} />

{#snippet entry(section: Section)}
  <NavLink {section} onclick={() => (isOpen = false)}>
    {#if section.label === 'Updates' && failed + pending > 0}
      <Badge tone={failed > 0 ? 'danger' : 'warning'}>{formatNumber(failed + pending)}</Badge>
    {:else if section.label === 'Overview' && status.value?.healthy === false}
      <ToneIcon tone="danger" label="Needs attention" />
    {/if}
  </NavLink>
{/snippet}

<nav aria-label="Main" class={{ isOpen }}>
  <div class="brand row">
    <span class="grow">Nameplate</span>
    <Badge tone={isLive ? 'good' : 'danger'}>{isLive ? 'Live' : 'Offline'}</Badge>
    <span class="narrow row">
      <Button variant="quiet" icon={Search} label="Search" onclick={onsearch} />
      <Button icon={MenuIcon} aria-expanded={isOpen} onclick={() => (isOpen = !isOpen)}>Menu</Button>
    </span>
  </div>
  <div class="entries">
    <button type="button" class="search row muted" aria-keyshortcuts="Control+K Meta+K" onclick={onsearch}>
      <Search size={14} aria-hidden="true" /><span class="grow">Search</span><kbd class="small" aria-hidden="true">
        {navigator.userAgent.includes('Mac') ? '⌘K' : 'Ctrl+K'}
      </kbd>
    </button>
    {#each used as section (section.label)}{@render entry(section)}{/each}
    {#if unused.length > 0}
      <details>
        <summary class="small muted">Not in use</summary>
        {#each unused as section (section.label)}{@render entry(section)}{/each}
      </details>
    {/if}
  </div>
  {#if IS_REMOTE}<div class="foot"><SignedInAs /></div>{/if}
</nav>

<style>
  nav {
    display: flex;
    flex: none;
    flex-direction: column;
    width: 188px;
    border-right: 1px solid var(--border);
    background: var(--surface-sunken);
    user-select: none;
  }

  .brand {
    flex: none;
    height: var(--bar-height);
    padding: 0 var(--space-3) 0 39px;
    background: url('../../build/icons/icon.svg') 11px center / 24px no-repeat;
    font-weight: 600;
  }

  .entries {
    flex: 1;
    padding: 2px var(--space-2) var(--space-2);
    overflow-y: auto;
  }

  .search {
    width: 100%;
    height: var(--control-height);
    margin-bottom: var(--space-2);
    padding: 0 var(--space-2);
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    background: var(--surface-raised);
    text-align: left;
    cursor: pointer;
  }

  kbd {
    font-family: inherit;
  }

  summary {
    margin: var(--space-2);
    font-weight: 500;
  }

  .foot {
    padding: 6px var(--space-2);
    border-top: 1px solid var(--border);
  }

  .narrow {
    display: none;
  }

  @media (width < 720px) {
    nav {
      width: auto;
      border-right: 0;
      border-bottom: 1px solid var(--border);
    }

    .narrow {
      display: flex;
    }

    .search,
    nav:not(.isOpen) > :not(.brand) {
      display: none;
    }
  }
</style>
