<script lang="ts">
  import type { KeaName } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { ask, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { PUBLICATION_TOPICS } from '../../api/topics.ts';
  import Card from '../../components/Card.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import SearchBox from '../../components/SearchBox.svelte';
  import Time from '../../components/Time.svelte';
  import { link } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import NameState from './NameState.svelte';

  const MOST_ROWS = 200;
  const search = $derived(route.parameters.search?.trim());
  const names = live({ topics: PUBLICATION_TOPICS, everyMs: 3000, costly: true }, () =>
    ask<KeaName[]>('kea-feed', 'names', ...optionWords({ search, limit: MOST_ROWS })),
  );
</script>

<Card title="Names">
  {#snippet actions()}<SearchBox label="Search the names" placeholder="Name or address" />{/snippet}
  <ReadError error={names.error} />
  {#if names.value?.length === 0}
    <p class="muted">{search ? 'No name matches.' : 'Names appear here as Kea grants leases.'}</p>
  {:else if names.value}
    <table class="plain">
      <thead><tr><th>Address</th><th>Name</th><th>State</th><th>Feed</th><th>Asked for</th></tr></thead>
      <tbody>
        {#each names.value as row (row.address)}
          <tr>
            <td class="mono"><a href={link(route.path, { search, address: row.address })}>{row.address}</a></td>
            <td class="mono wrap">{bareName(row.name ?? row.asked)}</td>
            <td><NameState name={row} /></td>
            <td class="muted">{row.feed}</td>
            <td class="muted"><Time at={row.since} /></td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if names.value.length === MOST_ROWS}
      <p class="muted">These are the first {MOST_ROWS}: pending and failed, then the newest. Search for the rest.</p>
    {/if}
  {/if}
</Card>
