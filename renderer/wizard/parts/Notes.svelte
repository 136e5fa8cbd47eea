<!-- @component The engine's cautions about this step's answers; on Review, about all of them. -->
<script lang="ts">
  import { withoutRootDots } from '../../../core/base/prose.ts';
  import Notice from '../../components/Notice.svelte';
  import { session } from '../session.svelte.ts';

  const notes = $derived(
    session.plan!.notes.filter(({ field }) => session.stepId === 'review' || session.step.fields.includes(field)),
  );
</script>

{#if notes.length > 0}
  <Notice tone="warning">
    <ul class="plain-list">
      {#each notes as note, index (index)}<li>{withoutRootDots(note.text)}</li>{/each}
    </ul>
  </Notice>
{/if}

<style>
  li + li {
    margin-top: var(--space-1);
  }
</style>
