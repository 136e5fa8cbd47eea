<script lang="ts">
  import Table from '@lucide/svelte/icons/table-2';
  import type { RecordPage, RecordRow } from '../../../core/api/views/records.ts';
  import { get } from '../../api/client.ts';
  import EmptyState from '../../components/EmptyState.svelte';
  import Page from '../../components/Page.svelte';
  import type { Column } from '../../components/virtual/types.ts';
  import VirtualTable from '../../components/virtual/VirtualTable.svelte';
  import { count } from '../../lib/format.ts';
  import { route } from '../../lib/route.svelte.ts';
  import RecordCell from './RecordCell.svelte';

  const COLUMNS: Column[] = [
    { label: 'Name', sort: 'name', width: 'minmax(0, 5fr)' },
    { label: 'Type', sort: 'type', width: '52px' },
    { label: 'Data', sort: 'data', width: 'minmax(0, 4fr)' },
    { label: 'TTL', sort: 'ttl', width: '52px', from: 800 },
    { label: 'Source', sort: 'source', width: '86px', from: 520 },
    { label: 'Written', sort: 'written', width: '66px', from: 600 },
    { label: 'Goes stale', width: '66px', from: 680 },
  ];

  let total = $state<number>();
  let selected = $state.raw<RecordRow>();
  const order = $derived({ sort: route.parameters.sort ?? 'name', descending: !!route.parameters.descending });
</script>

<Page title="Records" summary={total === undefined ? '' : count(total, 'record')} flush>
  <VirtualTable
    label="Records"
    columns={COLUMNS}
    {order}
    queryKey={JSON.stringify(order)}
    triggers={{ topics: ['records', 'config'] }}
    read={(request) => get<RecordPage>('records', { ...order, ...request })}
    selectedId={selected?.id}
    isFresh={(record) => Date.now() - Date.parse(record.written) < 3000}
    onsort={({ sort, descending }) => route.amend({ sort, descending: descending ? 'true' : undefined })}
    onselect={(record) => (selected = record)}
    onpage={(page) => (total = page.total)}
  >
    {#snippet cell(record, column)}<RecordCell {record} {column} />{/snippet}
    {#snippet empty()}<EmptyState icon={Table} title="No records yet">
        Run the set-up to create a zone.
      </EmptyState>{/snippet}
  </VirtualTable>
</Page>
