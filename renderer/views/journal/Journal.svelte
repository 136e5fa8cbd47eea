<script lang="ts">
  import History from '@lucide/svelte/icons/history';
  import type { JournalEntry } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { ask, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Filter from '../../components/Filter.svelte';
  import NoMatch from '../../components/NoMatch.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import SearchBox from '../../components/SearchBox.svelte';
  import { capitalize, formatMoment } from '../../lib/format.ts';
  import { route } from '../../lib/route.svelte.ts';

  const STEP = 100;
  const MOST = 2000;
  const VERBS = {
    created: 'created the',
    changed: 'changed the',
    deleted: 'deleted the',
    records: 'records of the',
    event: '',
  };
  let limit = $state(STEP);
  const journal = live({ topics: ['config', 'records', 'event'], costly: true }, () => {
    const { search = '', about } = route.parameters;
    return ask<JournalEntry[]>('journal', search, ...optionWords({ about, limit }));
  });

  function headingOf({ action, class: className }: JournalEntry): string {
    return capitalize(`${VERBS[action]} ${catalogue.classNamed(className)?.title ?? className}`.trim());
  }
</script>

<Page title="Journal" summary="Who changed what, newest first">
  {#snippet toolbar()}
    <SearchBox label="Search the journal" placeholder="Administrator, object or value" />
    <Filter
      label="Kind of change"
      parameter="about"
      all="Everything"
      options={[
        ['configuration', 'Configuration'],
        ['records', 'Records'],
      ]}
    />
  {/snippet}
  <ReadError error={journal.error} />
  {#if journal.value?.length}
    <table class="plain">
      <thead><tr><th class="when">When</th><th class="who">Who</th><th>What</th></tr></thead>
      <tbody>
        {#each journal.value.toReversed() as entry (entry.seq)}
          <tr>
            <td class="muted"><time datetime={entry.time}>{formatMoment(entry.time)}</time></td>
            <td class="wrap">{entry.author}</td>
            <td class="wrap">
              {headingOf(entry)}
              {#if entry.name !== entry.class}<span class="mono">{entry.name}</span>{/if}
              {#each entry.details as detail, index (index)}<p class="mono muted">{detail}</p>{/each}
            </td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if journal.value.length === limit && limit < MOST}
      <div><Button onclick={() => (limit += STEP)}>Show older changes</Button></div>
    {/if}
  {:else if journal.value && (route.parameters.search || route.parameters.about)}
    <NoMatch what="change" />
  {:else if journal.value}
    <EmptyState icon={History} title="Nothing has changed yet">
      Each change of a setting or a record is listed here, with who made it.
    </EmptyState>
  {/if}
</Page>

<style>
  .when {
    width: 195px;
  }
  .who {
    width: 26%;
  }
  @media (width < 720px) {
    .when {
      width: 24%;
    }
  }
</style>
