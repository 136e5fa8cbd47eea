<script lang="ts">
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import { VIEWS } from './navigation.ts';
</script>

<nav aria-label="Main">
  <div class="brand row">Nameplate</div>
  <ul class="plain-list">
    {#each VIEWS as { path, label, icon: Glyph } (path)}
      <li>
        <a class="row" href={link([path])} aria-current={route.path[0] === path ? 'page' : undefined}>
          <Glyph size={15} aria-hidden="true" />{label}
        </a>
      </li>
    {/each}
  </ul>
</nav>

<style>
  nav {
    flex: none;
    width: 196px;
    padding: 0 var(--space-2);
    border-right: 1px solid var(--border);
    background: var(--surface-sunken);
  }
  .brand {
    height: var(--bar-height);
    padding-left: 32px;
    background: url('../../build/icons/icon.svg') 3px center / 24px no-repeat;
    font-weight: 600;
  }
  a {
    height: 26px;
    padding: 0 var(--space-2);
    border-radius: var(--radius);
    color: inherit;
    text-decoration: none;
  }
  a[aria-current] {
    background: var(--accent-soft);
    color: var(--accent);
  }
</style>
