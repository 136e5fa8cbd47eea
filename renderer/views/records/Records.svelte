<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import Plus from '@lucide/svelte/icons/plus';
  import Table from '@lucide/svelte/icons/table-2';
  import type { RecordPage, RecordRow } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { showingFailure } from '../../api/act.ts';
  import { liveNames } from '../../api/catalogue.svelte.ts';
  import { get, getFile } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Inspector from '../../components/Inspector.svelte';
  import Menu from '../../components/Menu.svelte';
  import NoMatch from '../../components/NoMatch.svelte';
  import Page from '../../components/Page.svelte';
  import VirtualTable from '../../components/virtual/VirtualTable.svelte';
  import type { Column, Order, PageRequest } from '../../components/virtual/types.ts';
  import { saveFile } from '../../lib/files.ts';
  import { count, forwardFirst } from '../../lib/format.ts';
  import { editorLink, link } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import RecordCell, { type RecordColumn } from './RecordCell.svelte';
  import RecordDetails from './RecordDetails.svelte';
  import RecordDialog from './RecordDialog.svelte';
  import RecordFilters from './RecordFilters.svelte';
  import { exportZone } from './record-actions.ts';

  const COLUMNS: Column<RecordColumn>[] = [
    { id: 'name', label: 'Name', sort: 'name', width: 'minmax(0, 5fr)' },
    { id: 'type', label: 'Type', sort: 'type', width: '46px' },
    { id: 'data', label: 'Data', sort: 'data', width: 'minmax(0, 4fr)' },
    { id: 'ttl', label: 'TTL', sort: 'ttl', width: '52px', from: 800 },
    { id: 'source', label: 'Source', sort: 'source', width: '86px', from: 520 },
    { id: 'written', label: 'Written', sort: 'written', width: '62px', from: 600 },
    { id: 'stale', label: 'Goes stale', width: '62px', from: 760 },
  ];

  let total = $state<number>();
  let selected = $state.raw<RecordRow>();
  let adding = $state(false);

  const zoneNames = liveNames(() => 'zone');
  const zones = $derived(forwardFirst(zoneNames.value ?? []));
  const filters = $derived.by(() => {
    const { search, zone, type, source, protected: isProtected } = route.parameters;
    return { search, zone, type, source, protected: isProtected };
  });
  const foldDhcid = $derived(!route.parameters.dhcid && filters.type !== 'DHCID');
  const order = $derived({ sort: route.parameters.sort ?? 'name', descending: !!route.parameters.descending });
  const chosenZones = $derived(filters.zone ? [filters.zone] : zones);

  const MOST_ZONES_IN_MENU = 8;
  const exports = $derived([
    { label: 'These records as CSV', onselect: exportCsv },
    ...(chosenZones.length > MOST_ZONES_IN_MENU
      ? [{ label: 'Choose one zone for a zone file', disabled: true, onselect: () => undefined }]
      : chosenZones.map((zone) => ({ label: `Zone file of ${bareName(zone)}`, onselect: () => exportZone(zone) }))),
  ]);

  function exportCsv(): Promise<void> {
    return showingFailure(async () => saveFile('records.csv', await getFile('records.csv', filters)));
  }

  function select(record: RecordRow | undefined): void {
    selected = record;
  }
</script>

<Page title="Records" summary={total === undefined ? '' : count(total, 'record')} flush>
  {#snippet actions()}
    {#if zones.length > 0}
      <Menu label="Export" icon={Download} items={exports} />
      <Button variant="primary" icon={Plus} needs="zone addRR" onclick={() => (adding = true)}>Add record</Button>
    {/if}
  {/snippet}
  {#snippet toolbar()}<RecordFilters {zones} />{/snippet}
  <VirtualTable
    label="Records"
    columns={COLUMNS}
    {order}
    queryKey={JSON.stringify([filters, order, foldDhcid])}
    triggers={{ topics: ['records', 'config'], everyMs: 60_000 }}
    read={(request: PageRequest) => get<RecordPage>('records', { ...filters, ...order, ...request, foldDhcid })}
    selectedId={selected?.id}
    changedAt={(record: RecordRow) => record.written}
    onsort={({ sort, descending }: Order) => route.amend({ sort, descending: descending ? 'true' : undefined })}
    onselect={select}
    ontotal={(found: number) => (total = found)}
  >
    {#snippet cell(record: RecordRow, column: RecordColumn)}<RecordCell {record} {column} />{/snippet}
    {#snippet empty()}
      {#if Object.values(filters).some(Boolean)}
        <NoMatch what="record" />
      {:else}
        <EmptyState icon={Table} title="No records yet">
          Records live in zones. The set-up makes your first zones, and ties them to DHCP.
          {#snippet actions()}
            <Button variant="primary" needs="setup apply" href={link(['setup'])}>Start the set-up</Button>
            <Button href={editorLink('zone')} needs="zone create primary">Create a zone</Button>
          {/snippet}
        </EmptyState>
      {/if}
    {/snippet}
  </VirtualTable>
  {#if selected}
    <Inspector title={selected.name} onclose={() => select(undefined)}>
      {#key selected.id}<RecordDetails chosen={selected} onselect={select} />{/key}
    </Inspector>
  {/if}
</Page>
{#if adding}<RecordDialog zones={chosenZones} onclose={() => (adding = false)} />{/if}
