<script lang="ts">
  import { session } from '../session.svelte.ts';
</script>

<nav aria-label="Steps">
  <ol class="plain-list">
    {#each session.plan ? session.steps : [] as { id, label }, index (id)}
      <li class={{ reached: index <= session.index }} aria-current={index === session.index ? 'step' : undefined}>
        {#if index < session.index}
          <button type="button" onclick={() => session.open(id)}>{label}</button>
        {:else}
          {label}
        {/if}
      </li>
    {/each}
  </ol>
</nav>

<style>
  nav {
    width: 100%;
    max-width: 700px;
    margin-inline: auto;
  }
  ol {
    display: flex;
    gap: var(--space-1);
    min-height: 29px;
    padding-top: var(--space-1);
  }
  li {
    flex: 1 1 auto;
    color: var(--text-muted);
    font-size: var(--text-small);
    white-space: nowrap;
  }
  li::before {
    display: block;
    height: 3px;
    margin-bottom: 5px;
    border-radius: 2px;
    background: var(--border);
    content: '';
  }
  .reached::before {
    background: var(--accent-fill);
  }
  [aria-current] {
    color: var(--text);
    font-weight: 600;
  }
  button {
    width: 100%;
    padding: 0;
    border: 0;
    background: none;
    text-align: left;
    cursor: pointer;
  }
  button:hover {
    color: var(--accent);
    text-decoration: underline;
  }
  @media (width < 720px) {
    li:not([aria-current]) {
      flex-basis: 0;
      font-size: 0;
    }

    button {
      height: 24px;
      margin-top: -8px;
    }
  }
</style>
