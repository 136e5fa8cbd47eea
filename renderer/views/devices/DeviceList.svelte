<script lang="ts">
  import { untrack } from 'svelte';
  import { SvelteMap } from 'svelte/reactivity';
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import { showingFailure } from '../../api/act.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { DEVICE_TOPICS } from '../../api/topics.ts';
  import Button from '../../components/Button.svelte';
  import Filter from '../../components/Filter.svelte';
  import Inspector from '../../components/Inspector.svelte';
  import NoMatch from '../../components/NoMatch.svelte';
  import Page from '../../components/Page.svelte';
  import SearchBox from '../../components/SearchBox.svelte';
  import VirtualTable from '../../components/virtual/VirtualTable.svelte';
  import type { Column, Order, PageRequest, RowPage } from '../../components/virtual/types.ts';
  import { count, formatNumber } from '../../lib/format.ts';
  import { route } from '../../lib/route.svelte.ts';
  import NobodyYet from '../leases/NobodyYet.svelte';
  import DeviceActions from './DeviceActions.svelte';
  import DeviceCell from './DeviceCell.svelte';
  import DeviceDetails from './DeviceDetails.svelte';
  import RenameDialog from './RenameDialog.svelte';
  import { type DeviceLine, readDevicePage } from './device-pages.ts';
  import { type DeviceColumn, labelOfDevice } from './device-words.ts';

  type ListColumn = DeviceColumn | 'selected' | 'actions';

  const COLUMNS: Column<ListColumn>[] = [
    { id: 'selected', label: 'Selected', width: '15px', hasControls: true },
    { id: 'name', label: 'Name', sort: 'name', width: 'minmax(0, 4fr)' },
    { id: 'addresses', label: 'Addresses', sort: 'address', width: 'minmax(118px, 4fr)' },
    { id: 'state', label: 'State', width: '80px', from: 520 },
    { id: 'maker', label: 'Maker', sort: 'maker', width: 'minmax(0, 4fr)', from: 700 },
    { id: 'first-seen', label: 'First seen', sort: 'first-seen', width: '68px', from: 980 },
    { id: 'last-seen', label: 'Last seen', sort: 'last-seen', width: '68px', from: 600 },
    { id: 'note', label: 'Note', width: 'minmax(0, 3fr)', from: 860 },
    { id: 'actions', label: 'Actions', width: '96px', hasControls: true },
  ];
  const STATES: [string, string][] = [
    ['online', 'With a lease'],
    ['away', 'Away'],
    ['reserved', 'Reserved'],
    ['blocked', 'Blocked'],
  ];
  const MOST_SELECTED = 5000;

  let total = $state<number>();
  let lastRead = $state.raw<DeviceRow>();
  let renaming = $state.raw<DeviceRow[]>();
  const selection = new SvelteMap<string, DeviceRow>();

  const mayChange = $derived(catalogue.may('device rename'));
  const filters = $derived({ search: route.parameters.search, state: route.parameters.state });
  const order = $derived({ sort: route.parameters.sort ?? 'name', descending: !!route.parameters.descending });
  const chosen = $derived(route.parameters.device);

  async function read(request: PageRequest): Promise<RowPage<DeviceLine>> {
    const page = await readDevicePage({ ...filters, ...order }, request);
    for (const device of page.rows) if (selection.has(device.id)) selection.set(device.id, device);
    return page;
  }

  function toggle(device: DeviceRow): void {
    if (!selection.delete(device.id) && mayChange) selection.set(device.id, device);
  }

  // An action must not reach devices that a new search has hidden.
  const filterText = $derived(JSON.stringify(filters));
  $effect(() => {
    void filterText;
    untrack(() => selection.clear());
  });

  async function selectAll(): Promise<void> {
    for (const device of (await readDevicePage({ ...filters, ...order }, { offset: 0, limit: MOST_SELECTED })).rows)
      selection.set(device.id, device);
  }

  function rename(devices: DeviceRow[]): void {
    renaming = devices;
  }

  function endRenaming(isDone: boolean): void {
    if (isDone && renaming!.length === selection.size) for (const { id } of renaming!) selection.delete(id);
    renaming = undefined;
  }
</script>

{#snippet selectionBar()}
  <p role="status">{formatNumber(selection.size)} selected</p>
  {#if total && selection.size < total && total <= MOST_SELECTED}
    <Button variant="quiet" onclick={() => showingFailure(selectAll)}>Select all {formatNumber(total)}</Button>
  {/if}
  <Button variant="quiet" onclick={() => selection.clear()}>Clear</Button>
  <span class="grow"></span>
  <DeviceActions devices={[...selection.values()]} onrename={rename} ondone={() => selection.clear()} />
{/snippet}

<Page
  title="Devices"
  summary={total === undefined ? '' : count(total, 'device')}
  footer={selection.size > 0 ? selectionBar : undefined}
  flush
>
  {#snippet toolbar()}
    <SearchBox label="Search devices" placeholder="Name, address, MAC, maker or note" />
    <Filter label="State" parameter="state" all="All devices" options={STATES} />
  {/snippet}

  <VirtualTable
    label="Devices"
    columns={COLUMNS.filter(({ hasControls }) => mayChange || !hasControls)}
    {order}
    queryKey={JSON.stringify([filters, order])}
    triggers={{ topics: DEVICE_TOPICS, everyMs: 30_000 }}
    {read}
    selectedId={chosen}
    changedAt={(device: DeviceLine) => device.lastSeen ?? ''}
    onsort={({ sort, descending }: Order) => route.amend({ sort, descending: descending ? 'true' : undefined })}
    onselect={(device: DeviceLine) => route.amend({ device: device.id })}
    ontoggle={toggle}
    ontotal={(found: number) => (total = found)}
  >
    {#snippet cell(device: DeviceLine, column: ListColumn)}
      {#if column === 'selected'}
        <input
          type="checkbox"
          aria-label="Select {labelOfDevice(device)}"
          tabindex={device.id === chosen ? 0 : -1}
          bind:checked={() => selection.has(device.id), () => toggle(device)}
        />
      {:else if column === 'actions'}
        <DeviceActions
          devices={[device]}
          row={device.id === chosen ? 'chosen' : 'other'}
          onrename={rename}
          ondone={() => selection.delete(device.id)}
        />
      {:else}
        <DeviceCell {device} {column} />
      {/if}
    {/snippet}
    {#snippet empty()}
      {#if Object.values(filters).some(Boolean)}
        <NoMatch what="device" />
      {:else}
        <NobodyYet title="No devices yet" hasScopes={catalogue.isUsed('scope', 'prefix')} />
      {/if}
    {/snippet}
  </VirtualTable>
  {#if chosen}
    <Inspector
      title={lastRead?.id === chosen ? labelOfDevice(lastRead) : chosen}
      onclose={() => route.amend({ device: undefined })}
    >
      {#key chosen}<DeviceDetails
          id={chosen}
          onread={(device: DeviceRow) => (lastRead = device)}
          ongone={() => route.amend({ device: undefined })}
        />{/key}
    </Inspector>
  {/if}
</Page>

{#if renaming}<RenameDialog devices={renaming} onclose={endRenaming} />{/if}

<style>
  input {
    display: block;
  }
</style>
