<script lang="ts">
  import type { LogEntry } from '../../../core/api/contract.ts';
  import { withoutRootDots } from '../../../core/base/prose.ts';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Facts from '../../components/Facts.svelte';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import { formatMoment, formatTimeOfDay } from '../../lib/format.ts';

  const { entry }: { entry: LogEntry } = $props();
  const { time, level, event, message, fields } = $derived(entry);
  /** The rule is set apart below, so the message stops where it would repeat it. */
  const lead = $derived(fields.rule ? message.split(`: ${withoutRootDots(String(fields.rule))}`)[0] : message);
</script>

<li>
  <time class="mono muted" datetime={time} title={formatMoment(time)}>{formatTimeOfDay(time)}</time>
  <span>
    {#if level !== 'info'}<ToneIcon tone={level === 'error' ? 'danger' : 'warning'} label={level} />{/if}
  </span>
  <div class="wrap">
    {lead}
    {#if fields.rule}
      <div class="rule">
        <Facts
          facts={[
            ['Decided by', String(fields.rule), 'mono'],
            ['Nearest miss', fields.nearestMiss ? String(fields.nearestMiss) : undefined, 'mono'],
            ['Remedy', fields.remedy ? String(fields.remedy) : undefined],
          ]}
        />
        {#if fields.commands}<CodeBlock text={String(fields.commands)} label="the commands" />{/if}
      </div>
    {/if}
  </div>
  <span class="small muted">{event}</span>
</li>

<style>
  li {
    display: grid;
    grid-template-columns: auto 15px minmax(0, 1fr) auto;
    align-items: start;
    gap: var(--space-2);
    padding: 5px 0;
    border-top: 1px solid color-mix(in srgb, var(--border) 55%, transparent);
    line-height: 19px;
  }
  .rule {
    display: grid;
    gap: var(--space-1);
    margin: var(--space-1) 0 2px;
    padding: var(--space-1) var(--space-2);
    border-radius: var(--radius);
    background: var(--surface-sunken);
  }
  @media (width < 720px) {
    li {
      grid-template-columns: 15px minmax(0, 1fr);
    }
    time,
    li > .small {
      display: none;
    }
  }
</style>
