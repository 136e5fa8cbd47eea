<!-- @component A live table of any length. The engine sorts and pages; only the rows in view are in the document. -->
<script lang="ts" generics="Row extends VirtualRow, Id extends string">
  import { type Snippet, flushSync, untrack } from 'svelte';
  import { type Triggers, describeReadError, onTriggers } from '../../api/live.svelte.ts';
  import { oneAtATime } from '../../api/one-at-a-time.ts';
  import Notice from '../Notice.svelte';
  import { Geometry, ROW_HEIGHT } from './geometry.ts';
  import TableHead from './TableHead.svelte';
  import type { Column, Order, PageRequest, RowPage, VirtualRow } from './types.ts';

  interface Props {
    label: string;
    columns: Column<Id>[];
    order?: Order;
    /** Stands for the filter and the order. When it changes, the table starts again from the top. */
    queryKey: string;
    triggers: Triggers;
    read: (request: PageRequest) => Promise<RowPage<Row>>;
    selectedId: string | undefined;
    /** A row that has just changed lights up for a moment. */
    changedAt: (row: Row) => string;
    onsort?: (order: Order) => void;
    onselect: (row: Row) => void;
    ontotal: (total: number) => void;
    /** The space bar was pressed on the chosen row. */
    ontoggle?: (row: Row) => void;
    cell: Snippet<[Row, Id]>;
    empty: Snippet;
  }

  const { label, columns, order, queryKey, triggers, read, selectedId, changedAt, ...rest }: Props = $props();
  const { onsort, onselect, ontotal, ontoggle, cell, empty } = $derived(rest);

  /** Rows read, and rows drawn, beyond each edge of the view. */
  const READ_AHEAD = 240;
  const DRAWN_AHEAD = 12;
  const FRESH_MS = 3000;

  const id = $props.id();
  let table: HTMLTableElement;
  let isMounted = true;
  $effect(() => () => (isMounted = false));
  let page = $state.raw<RowPage<Row>>();
  let error = $state<string>();
  let scrollTop = $state(0);
  let width = $state(0);
  let height = $state(0);
  let hoveredId: string | undefined;

  const shownColumns = $derived(columns.filter(({ from = 0 }) => width >= from));
  const geometry = $derived(new Geometry(page?.total ?? 0, Math.max(0, height - ROW_HEIGHT)));
  const position = $derived(geometry.positionAt(scrollTop));
  const drawn = $derived(rowsWithin(DRAWN_AHEAD));
  const selected = $derived(drawn.find(({ row }) => row.id === selectedId));

  function rowsWithin(margin: number): { row: Row; index: number }[] {
    const { rows = [], offset = 0 } = page ?? {};
    const first = Math.max(offset, Math.floor(position) - margin);
    const end = Math.max(first, Math.ceil(position + geometry.rowsInView) + margin);
    return rows.slice(first - offset, end - offset).map((row, at) => ({ row, index: first + at }));
  }

  /** The one under the pointer, else the chosen one, else the first. At the very top, new rows may push the rest down. */
  function rowBeingRead(): { row: Row; index: number } | undefined {
    const inView = rowsWithin(0);
    const find = (wanted: string | undefined): (typeof inView)[number] | undefined =>
      inView.find(({ row }) => row.id === wanted);
    return find(hoveredId) ?? find(selectedId) ?? (scrollTop > 0 ? inView.at(0) : undefined);
  }

  function scrollTo(wanted: number): void {
    table.scrollTop = geometry.scrollTopAt(wanted);
    scrollTop = table.scrollTop;
  }

  let pageKey: string | undefined;
  async function load(): Promise<void> {
    if (!isMounted) return;
    const key = queryKey;
    const isNewQuery = key !== pageKey;
    const anchor = isNewQuery ? undefined : rowBeingRead();
    const first = isNewQuery ? 0 : Math.floor(position) - READ_AHEAD;
    try {
      const fresh = await read({
        anchor: anchor?.row.place,
        offset: first - (anchor?.index ?? 0),
        limit: Math.ceil(geometry.rowsInView) + 2 * READ_AHEAD,
      });
      if (!isMounted || key !== queryKey) return;
      const shift = anchor && fresh.anchorIndex !== null ? fresh.anchorIndex - anchor.index : 0;
      const wanted = isNewQuery ? 0 : geometry.positionAt(table.scrollTop) + shift;
      [page, pageKey, error] = [fresh, key, undefined];
      // The table needs its new height before it can scroll there. Moving `scrollTop` first keeps the drawn rows.
      scrollTop = geometry.scrollTopAt(wanted);
      flushSync();
      if (Math.abs(table.scrollTop - scrollTop) >= 1) table.scrollTop = scrollTop;
      scrollTop = table.scrollTop;
      ontotal(fresh.total);
    } catch (cause) {
      error = describeReadError(cause);
    }
  }

  const runs = oneAtATime(() => untrack(load));
  // svelte-ignore state_referenced_locally
  onTriggers(triggers, runs.soon);
  $effect(() => {
    void queryKey;
    runs.now();
  });
  $effect(() => {
    if (!page) return;
    const from = Math.max(0, position - READ_AHEAD / 2);
    const to = Math.min(page.total, position + geometry.rowsInView + READ_AHEAD / 2);
    if (from < page.offset || to > page.offset + page.rows.length) runs.now();
  });

  /** A key may ask for a row that has not been read yet. */
  let wantedIndex = $state<number>();
  $effect(() => {
    const row = wantedIndex === undefined ? undefined : page?.rows[wantedIndex - page.offset];
    if (!row) return;
    wantedIndex = undefined;
    untrack(() => onselect(row));
  });

  function moveByKey(event: KeyboardEvent): void {
    if (event.target !== table || !page) return;
    if (event.key === ' ' && selected && ontoggle) {
      event.preventDefault();
      return ontoggle(selected.row);
    }
    const screenful = Math.floor(geometry.rowsInView) - 1;
    const steps = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: screenful,
      PageUp: -screenful,
      Home: -Infinity,
      End: Infinity,
    };
    const step = steps[event.key as keyof typeof steps] as number | undefined;
    if (step === undefined) return;
    event.preventDefault();
    const from = wantedIndex ?? selected?.index ?? Math.ceil(position) - 1;
    wantedIndex = Math.max(0, Math.min(page.total - 1, from + step));
    if (wantedIndex < position) scrollTo(wantedIndex);
    else if (wantedIndex + 1 > position + geometry.rowsInView) scrollTo(wantedIndex + 1 - geometry.rowsInView);
  }
</script>

<div class="frame" bind:clientWidth={width} bind:clientHeight={height}>
  <table
    bind:this={table}
    class={{ vacant: !page?.total || error }}
    role="grid"
    tabindex="0"
    aria-label={label}
    aria-rowcount={(page?.total ?? 0) + 1}
    aria-activedescendant={selected && `${id}-${selected.index}`}
    style:--columns={shownColumns.map((column) => column.width).join(' ')}
    style:--row-height="{ROW_HEIGHT}px"
    onscroll={() => (scrollTop = table.scrollTop)}
    onkeydown={moveByKey}
    onpointerleave={() => (hoveredId = undefined)}
  >
    <TableHead columns={shownColumns} {order} {onsort} />
    <tbody style:height="{error ? 0 : geometry.height}px">
      {#each error ? [] : drawn as { row, index } (row.id)}
        <tr
          id="{id}-{index}"
          class={{ fresh: Math.abs(Date.now() - Date.parse(changedAt(row))) < FRESH_MS }}
          aria-rowindex={index + 2}
          aria-selected={row.id === selectedId}
          style:top="{Math.round(scrollTop + (index - position) * ROW_HEIGHT)}px"
          onclick={({ target }) => (target as Element).closest('a, button, input') ?? onselect(row)}
          onpointerenter={() => (hoveredId = row.id)}
        >
          {#each shownColumns as column (column.id)}<td class={{ truncate: !column.hasControls }}>
              {@render cell(row, column.id)}
            </td>{/each}
        </tr>
      {/each}
    </tbody>
  </table>
  {#if error}
    <div class="error"><Notice tone="danger">{error}</Notice></div>
  {:else if page?.total === 0}
    {@render empty()}
  {/if}
</div>

<style>
  .frame {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
  }
  table {
    display: block;
    flex: 1;
    overflow: hidden auto;
    overflow-anchor: none;
    border-spacing: 0;
    outline-offset: -2px;
  }
  table[aria-activedescendant] {
    outline: none;
  }
  .vacant {
    flex: none;
  }
  table :global(tr) {
    display: grid;
    grid-template-columns: var(--columns);
    align-items: center;
    column-gap: var(--space-3);
    height: var(--row-height);
    padding: 0 var(--space-4);
    border-bottom: 1px solid var(--border);
  }
  tbody {
    position: relative;
    display: block;
    contain: strict;
  }
  tbody tr {
    position: absolute;
    inset-inline: 0;
    border-color: color-mix(in srgb, var(--border) 55%, transparent);
    cursor: default;
  }
  tbody tr:hover {
    background: var(--surface-sunken);
  }
  tbody tr[aria-selected='true'] {
    background: var(--accent-soft);
  }
  table:focus-visible tr[aria-selected='true'] {
    outline: 2px solid var(--accent);
    outline-offset: -2px;
  }
  td {
    padding: 0;
  }
  .fresh {
    animation: arrive 2.5s ease-in;
  }
  .error {
    padding: var(--space-4);
  }
  @keyframes arrive {
    from {
      background: var(--good-soft);
    }
  }
  @media (width < 720px) {
    table :global(tr) {
      column-gap: 6px;
      padding: 0 var(--space-2);
    }
  }
</style>
