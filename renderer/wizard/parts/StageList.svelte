<script lang="ts" module>
  export interface ShownStage {
    title: string;
    status: 'pass' | 'fail' | 'skipped';
    detail?: string;
    remedy?: string;
  }
</script>

<script lang="ts">
  import ToneIcon from '../../components/ToneIcon.svelte';

  const { label, stages }: { label: string; stages: ShownStage[] } = $props();
  const LOOKS = {
    pass: { tone: 'good', label: 'Passed' },
    fail: { tone: 'danger', label: 'Failed' },
    skipped: { tone: 'neutral', label: 'Skipped' },
  } as const;
</script>

<ol class="plain-list" aria-label={label}>
  {#each stages as { title, status, detail, remedy }, index (index)}
    <li class={status}>
      <ToneIcon {...LOOKS[status]} />
      <span class="title wrap">{title}</span>
      <div class="wrap">
        <p class={{ muted: status !== 'fail' }}>{detail}</p>
        {#if remedy}<p class="remedy">{remedy}</p>{/if}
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
</style>
