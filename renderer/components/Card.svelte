<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, actions, children }: { title: string; actions?: Snippet; children: Snippet } = $props();
  const id = $props.id();
</script>

<section class="card" aria-labelledby={id}>
  <div class="heading row">
    <h2 {id} class="grow">{title}</h2>
    {@render actions?.()}
  </div>
  <div class="stack">{@render children()}</div>
</section>

<style>
  .card {
    min-width: 0;
    padding: var(--space-2) var(--space-4) var(--space-3);
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
  }
  .heading {
    min-height: var(--control-height);
    margin-bottom: var(--space-1);
  }
</style>
