<script lang="ts">
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import type { Health } from './health.ts';

  const { health }: { health: Health } = $props();
  const isAllowed = $derived(!health.needs || catalogue.may(health.needs));
</script>

<a href={isAllowed ? health.href : undefined}>
  <span class="row muted"><span class="grow">{health.title}</span><ToneIcon tone={health.tone} /></span>
  <strong class="truncate">{health.state}</strong>
  <span class="small muted wrap">{health.detail}</span>
</a>

<style>
  a {
    display: grid;
    align-content: start;
    gap: 2px;
    padding: var(--space-3) var(--space-4);
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
    color: inherit;
    text-decoration: none;
  }
  a:hover {
    background: var(--surface-sunken);
  }
  strong {
    font-size: 17px;
    font-weight: 600;
    font-variant-numeric: tabular-nums;
  }
</style>
