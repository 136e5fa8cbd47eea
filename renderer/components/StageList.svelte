<script lang="ts" module>
  export interface ShownStage {
    title: string;
    status: 'pass' | 'fail' | 'skipped' | 'note';
    detail?: string;
    remedy?: string;
    /** A command that is the whole remedy. */
    command?: string;
  }
</script>

<script lang="ts">
  import RemedyButton from './RemedyButton.svelte';
  import ToneIcon from './ToneIcon.svelte';

  const { label, stages, onfixed }: { label: string; stages: ShownStage[]; onfixed?: () => void } = $props();
  const LOOKS = {
    pass: { tone: 'good', label: 'Passed' },
    fail: { tone: 'danger', label: 'Failed' },
    skipped: { tone: 'neutral', label: 'Skipped' },
    note: { tone: 'neutral', label: 'Note' },
  } as const;
</script>

<ol class="plain-list" aria-label={label}>
  {#each stages as { title, status, detail, remedy, command }, index (index)}
    <li class={status}>
      <ToneIcon {...LOOKS[status]} />
      <span class="title wrap">{title}</span>
      <div class="wrap">
        <p class={{ muted: status !== 'fail' }}>{detail}</p>
        {#if remedy}<p class="remedy">{remedy}</p>{/if}
        {#if command}<p class="remedy"><RemedyButton line={command} remedy={remedy ?? ''} ondone={onfixed} /></p>{/if}
      </div>
    </li>
  {/each}
</ol>

<style>
  li {
    display: grid;
    grid-template-columns: auto minmax(0, 210px) minmax(0, 1fr);
    gap: var(--space-2);
    padding: 6px 0;
  }
  li + li {
    border-top: 1px solid var(--border);
  }
  .title {
    font-weight: 500;
  }
  .fail .title {
    color: var(--danger);
  }
  .skipped .title {
    color: var(--text-muted);
  }
  .remedy {
    margin-top: 2px;
    font-weight: 500;
    white-space: pre-wrap;
  }
  @media (width < 720px) {
    li {
      grid-template-columns: auto minmax(0, 1fr);
      row-gap: 0;
    }
    li > div {
      grid-column: 2;
    }
  }
</style>
