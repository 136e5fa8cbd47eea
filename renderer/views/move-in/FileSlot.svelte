<script lang="ts">
  import FileButton from '../../components/FileButton.svelte';
  import type { Slot } from './sources.ts';

  const { wanted, files, onchoose }: { wanted: Slot; files: File[]; onchoose: (files: File[]) => void } = $props();
</script>

<div class="slot row" role="group" aria-label={wanted.label}>
  <div class="grow">
    <p class="label">{wanted.label}</p>
    <p class="small muted">{wanted.help}</p>
  </div>
  <p class="names mono truncate">{files.map(({ name }) => name).join(', ')}</p>
  <FileButton label={wanted.multiple ? 'Choose files…' : 'Choose a file…'} multiple={wanted.multiple} {onchoose} />
</div>

<style>
  .slot {
    gap: var(--space-3);
    padding: var(--space-2) var(--space-3);
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
  }
  .label {
    font-weight: 500;
  }
  .names {
    max-width: 40%;
  }
  @media (width < 720px) {
    .slot {
      flex-wrap: wrap;
    }
    .grow {
      flex-basis: 100%;
    }
  }
</style>
