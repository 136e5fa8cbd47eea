<script lang="ts">
  import Pause from '@lucide/svelte/icons/pause';
  import Play from '@lucide/svelte/icons/play';
  import type { ActivityEvent } from '../../../core/api/contract.ts';
  import { ask, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Filter from '../../components/Filter.svelte';
  import NoMatch from '../../components/NoMatch.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import SearchBox from '../../components/SearchBox.svelte';
  import { route } from '../../lib/route.svelte.ts';
  import EventLine from './EventLine.svelte';

  const STEP = 200;
  const MOST = 5000;
  const days = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' });

  let limit = $state(STEP);
  const log = live({ topics: ['log'] }, () => {
    const { search = '', level } = route.parameters;
    return ask<ActivityEvent[]>('activity', search, ...optionWords({ level, limit }));
  });
  /** What was shown when the user paused. Another filter, or more entries, starts it again. */
  let frozen = $derived.by((): ActivityEvent[] | undefined => void [route.parameters, limit]);
  const entries = $derived(frozen ?? log.value);
  const byDay = $derived(Map.groupBy(entries?.toReversed() ?? [], ({ time }) => days.format(new Date(time))));
</script>

<Page title="Activity" summary={frozen ? 'Paused' : 'Newest first'}>
  {#snippet actions()}
    <Button icon={frozen ? Play : Pause} onclick={() => (frozen = frozen ? undefined : log.value)}>
      {frozen ? 'Resume' : 'Pause'}
    </Button>
  {/snippet}
  {#snippet toolbar()}
    <SearchBox label="Search the activity" placeholder="Name, address or event" />
    <Filter
      label="Level"
      parameter="level"
      all="Everything"
      options={[
        ['warning', 'Refusals and warnings'],
        ['error', 'Errors'],
      ]}
    />
  {/snippet}
  <ReadError error={log.error} />
  {#each byDay as [day, ofDay] (day)}
    <div>
      <h2 class="small muted">{day}</h2>
      <ol class="plain-list">
        {#each ofDay as entry (`${entry.id} ${entry.time}`)}<EventLine event={entry} />{/each}
      </ol>
    </div>
  {/each}
  {#if entries?.length === 0}
    <NoMatch what="entry" />
  {:else if entries?.length === limit && limit < MOST}
    <div><Button onclick={() => (limit += STEP)}>Show older entries</Button></div>
  {/if}
</Page>

<style>
  h2 {
    margin: -4px 0 6px;
    font-size: var(--text-small);
  }
</style>
