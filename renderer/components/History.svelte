<script lang="ts" module>
  export interface StoryEvent {
    at: string | number;
    text: string;
    /** A record, or anything else that is set in monospace. */
    detail?: string;
  }
</script>

<script lang="ts">
  import { withoutRootDots } from '../../core/base/prose.ts';
  import { formatMoment } from '../lib/format.ts';

  const { events }: { events: StoryEvent[] } = $props();
</script>

<ol class="plain-list">
  {#each events as { at, text, detail }, index (index)}
    {@const moment = formatMoment(at)}
    {@const startsMoment = index === 0 || moment !== formatMoment(events[index - 1].at)}
    <li class={['wrap', { startsMoment }]}>
      {#if startsMoment}<p class="small muted">{moment}</p>{/if}
      <p>{withoutRootDots(text)}</p>
      {#if detail}<p class="mono muted">{detail}</p>{/if}
    </li>
  {/each}
</ol>

<style>
  li {
    position: relative;
    margin-left: 3px;
    padding: 0 0 6px var(--space-3);
    border-left: 1px solid var(--border);
  }
  .startsMoment::before {
    content: '';
    position: absolute;
    top: 5px;
    left: -4px;
    width: 7px;
    height: 7px;
    border-radius: 50%;
    background: var(--border-strong);
  }
</style>
