<script lang="ts">
  import Pin from '@lucide/svelte/icons/pin';
  import type { PoolUse } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { LEASE_TOPICS } from '../../api/topics.ts';
  import Filter from '../../components/Filter.svelte';
  import Inspector from '../../components/Inspector.svelte';
  import NoMatch from '../../components/NoMatch.svelte';
  import Page from '../../components/Page.svelte';
  import SearchBox from '../../components/SearchBox.svelte';
  import Time from '../../components/Time.svelte';
  import VirtualTable from '../../components/virtual/VirtualTable.svelte';
  import type { Column, PageRequest } from '../../components/virtual/types.ts';
  import { count } from '../../lib/format.ts';
  import { route } from '../../lib/route.svelte.ts';
  import LeaseDetails from './LeaseDetails.svelte';
  import LeaseState from './LeaseState.svelte';
  import NobodyYet from './NobodyYet.svelte';
  import { type LeaseLine, readLeasePage } from './lease-pages.ts';

  type LeaseColumn = 'address' | 'name' | 'client' | 'scope' | 'state' | 'ends';

  const COLUMNS: Column<LeaseColumn>[] = [
    { id: 'address', label: 'Address', width: 'minmax(110px, 3fr)' },
    { id: 'name', label: 'Name', width: 'minmax(0, 5fr)' },
    { id: 'client', label: 'Client', width: '130px', from: 620 },
    { id: 'scope', label: 'Scope', width: 'minmax(0, 2fr)', from: 800 },
    { id: 'state', label: 'State', width: '104px', from: 420 },
    { id: 'ends', label: 'Ends', width: '62px', from: 520 },
  ];
  const STATES: [string, string][] = [
    ['published', 'In DNS'],
    ['pending', 'Name pending'],
    ['failed', 'Name failed'],
    ['unavailable', 'Held or quarantined'],
    ['available', 'Ended'],
    ['all', 'Current and ended'],
  ];

  let total = $state<number>();
  const pools = live({ topics: ['config'] }, () => ask<PoolUse[]>('dhcp', 'pools'));
  const scopes = $derived([...new Set(pools.value?.map(({ name }) => name))]);
  const filters = $derived({
    search: route.parameters.search,
    scope: route.parameters.scope,
    state: route.parameters.state,
  });
  const chosen = $derived(route.parameters.lease);

  function sentAnotherName({ sentName, hostName }: LeaseLine): boolean {
    return sentName !== null && sentName.split('.')[0].toLowerCase() !== hostName?.split('.')[0];
  }
</script>

<Page title="Leases" summary={total === undefined ? '' : count(total, 'lease')} flush>
  {#snippet toolbar()}
    <SearchBox label="Search leases" placeholder="Name, address or MAC" />
    <Filter label="Scope" parameter="scope" all="All scopes" options={scopes.map((name) => [name, name])} />
    <Filter label="State" parameter="state" all="Current leases" options={STATES} />
  {/snippet}
  <VirtualTable
    label="Leases"
    columns={COLUMNS}
    queryKey={JSON.stringify(filters)}
    triggers={{ topics: LEASE_TOPICS, everyMs: 5000 }}
    read={(request: PageRequest) => readLeasePage(filters, request)}
    selectedId={chosen}
    changedAt={(lease: LeaseLine) => lease.renewed}
    onselect={(lease: LeaseLine) => route.amend({ lease: lease.address })}
    ontotal={(found: number) => (total = found)}
  >
    {#snippet cell(lease: LeaseLine, column: LeaseColumn)}
      {#if column === 'address'}
        <span class="row">
          <span class="mono truncate" title={lease.address}>{lease.address}</span>
          {#if lease.reserved}<Pin size={12} role="img" aria-label="Reserved" />{/if}
        </span>
      {:else if column === 'name'}
        <span class={['mono', { muted: !lease.name }]}>{bareName(lease.name ?? lease.hostName ?? '–')}</span>
        {#if sentAnotherName(lease)}
          <bdi class="sent muted" title="The device calls itself {lease.sentName}">{lease.sentName}</bdi>
        {/if}
      {:else if column === 'client'}
        <span class="mono muted">{lease.mac ?? lease.duid ?? lease.clientId}</span>
      {:else if column === 'scope'}
        <span class="muted">{lease.scope}</span>
      {:else if column === 'state'}
        <LeaseState {lease} />
      {:else}
        <span class="muted">
          {#if lease.expires}<Time at={lease.expires} />{:else}never{/if}
        </span>
      {/if}
    {/snippet}
    {#snippet empty()}
      {#if Object.values(filters).some(Boolean)}
        <NoMatch what="lease" />
      {:else}
        <NobodyYet title="No leases yet" hasScopes={scopes.length > 0} />
      {/if}
    {/snippet}
  </VirtualTable>
  {#if chosen}
    <Inspector title={chosen} onclose={() => route.amend({ lease: undefined })}>
      {#key chosen}<LeaseDetails address={chosen} />{/key}
    </Inspector>
  {/if}
</Page>

<style>
  .sent {
    margin-inline: var(--space-2);
  }
</style>
