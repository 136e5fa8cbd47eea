<!-- @component A scope's addresses, a square for each. The arrow keys move among them. -->
<script lang="ts">
  import ChevronLeft from '@lucide/svelte/icons/chevron-left';
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import type { AddressMap, MappedAddress } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { ask, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { formatNumber } from '../../lib/format.ts';
  import { deviceLink, editorLink, link } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import ReserveDialog from './ReserveDialog.svelte';

  const { name }: { name: string } = $props();

  const STATES: Record<MappedAddress['state'], string> = {
    leased: 'Leased',
    reserved: 'Reserved',
    held: 'Held',
    conflict: 'In conflict',
    free: 'Free',
    outside: 'In no range',
  };

  let from = $state<string>();
  let reserving = $state<string>();
  let focused = $state(0);

  const map = live({ topics: ['config', 'dhcp-lease'], costly: true }, () =>
    ask<AddressMap>('scope', name, 'map', ...optionWords({ from })),
  );
  const addresses = $derived(map.value?.addresses ?? []);
  const byState = $derived(Object.groupBy(addresses, ({ state }) => state));
  /** Each square shows only the last number of its address. */
  const blocks = $derived(
    Map.groupBy(
      addresses.map((each, index) => ({ ...each, index })),
      ({ address }) => address.replace(/\d+$/, ''),
    ),
  );

  function describe({ address, state, hostName, device }: MappedAddress): string {
    return [`${address}: ${STATES[state].toLowerCase()}`, hostName ?? device].filter(Boolean).join(', ');
  }

  function open({ address, state, device }: MappedAddress): void {
    if (device) route.go(deviceLink(device));
    else if (state === 'reserved') route.go(editorLink('reservation', address));
    else if (state !== 'free' && state !== 'outside')
      route.go(link(['leases'], { search: address, lease: address, state: 'all' }));
    else if (catalogue.may('reservation create')) reserving = address;
    else route.go(link(['history'], { what: address }));
  }

  function moveByKey(event: KeyboardEvent & { currentTarget: HTMLElement }): void {
    const { parentElement: block } = event.currentTarget;
    const columns = getComputedStyle(block!).gridTemplateColumns.split(' ').length;
    const step = {
      ArrowLeft: -1,
      ArrowRight: 1,
      ArrowUp: -columns,
      ArrowDown: columns,
      Home: -Infinity,
      End: Infinity,
    }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const cells = block!.parentElement!.querySelectorAll('button');
    cells[Math.max(0, Math.min(addresses.length - 1, focused + step))].focus();
  }

  function turnTo(first: string): void {
    [from, focused] = [first, 0];
  }
</script>

<Card title="Addresses">
  {#snippet actions()}
    {#if map.value?.previous || map.value?.next}
      {@const { previous, next } = map.value}
      <Button icon={ChevronLeft} label="Earlier addresses" busy={!previous} onclick={() => turnTo(previous!)} />
      <Button icon={ChevronRight} label="Later addresses" busy={!next} onclick={() => turnTo(next!)} />
    {/if}
  {/snippet}
  <ReadError error={map.error} />
  <ul class="plain-list row wrapping small" aria-label="Key">
    {#each Object.entries(STATES) as [state, label] (state)}
      <li class="row">
        <span class={['key', state]}></span>{label}
        <span class="muted">{formatNumber(byState[state as MappedAddress['state']]?.length ?? 0)}</span>
      </li>
    {/each}
  </ul>
  <div class="stack" role="group" aria-label="Map of the addresses">
    {#each blocks as [start, block] (start)}
      {#if blocks.size > 1}<p class="mono muted">{start}x</p>{/if}
      <div class="block">
        {#each block as each (each.address)}
          <button
            type="button"
            class={each.state}
            aria-label={describe(each)}
            title={describe(each)}
            tabindex={each.index === focused ? 0 : -1}
            onfocus={() => (focused = each.index)}
            onkeydown={moveByKey}
            onclick={() => open(each)}
          >
            {each.address.slice(start.length)}
          </button>
        {/each}
      </div>
    {/each}
  </div>
</Card>

{#if reserving}<ReserveDialog
    className="scope"
    {name}
    proposed={reserving}
    onclose={() => (reserving = undefined)}
  />{/if}

<style>
  ul {
    column-gap: var(--space-3);
  }

  li {
    gap: var(--space-1);
  }

  .block {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(27px, 1fr));
    gap: 2px;
  }

  button,
  .key {
    border: 1px solid var(--border-strong);
    border-radius: 3px;
    background: none;
  }

  button {
    height: 24px;
    padding: 0;
    font: 10px var(--font-mono);
    cursor: pointer;
  }

  button:focus-visible {
    outline: 2px solid var(--accent);
  }

  .key {
    width: 12px;
    height: 12px;
  }

  /* Each state has its own outline or fill, so that nothing rests on colour alone. */
  .leased {
    border-color: transparent;
    background: var(--accent-fill);
    color: var(--on-fill);
  }

  .reserved {
    border: 2px solid var(--good);
    background: var(--good-soft);
    color: var(--good);
  }

  .held {
    border: 1px dashed var(--warning);
    background: var(--warning-soft);
    color: var(--warning);
  }

  .conflict {
    border-color: transparent;
    border-radius: 12px;
    background: var(--danger-fill);
    color: var(--on-fill);
  }

  .outside {
    border-color: transparent;
    background: var(--surface-sunken);
    color: var(--text-muted);
  }
</style>
