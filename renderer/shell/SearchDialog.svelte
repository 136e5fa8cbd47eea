<!-- @component Ctrl+K: finds any device, name, address, setting or screen. -->
<script lang="ts">
  import { failureOf } from '../api/client.ts';
  import { oneAtATime } from '../api/one-at-a-time.ts';
  import Badge from '../components/Badge.svelte';
  import Dialog from '../components/Dialog.svelte';
  import { route } from '../lib/route.svelte.ts';
  import { findEverything, findScreens, type Hit } from './search.ts';

  const { onclose }: { onclose: () => void } = $props();

  const id = $props.id();
  let typed = $state('');
  let hits = $state.raw(findScreens(''));
  let error = $state<string>();
  let active = $state(0);

  /** The text that `hits` are for. */
  let searched = '';
  /** Enter came before the hits of what was typed. */
  let opensFirst = false;

  const runs = oneAtATime(async () => {
    const text = typed.trim();
    try {
      [hits, error] = [await findEverything(text), undefined];
    } catch (cause) {
      [hits, error] = [findScreens(text), failureOf(cause).error];
    }
    [searched, active] = [text, 0];
    if (opensFirst && searched === typed.trim()) open(hits.at(0));
  });

  function open(hit: Hit | undefined): void {
    opensFirst = false;
    if (!hit) return;
    route.go(hit.href);
    onclose();
  }

  function handleKey(event: KeyboardEvent): void {
    const step = event.key === 'ArrowDown' ? 1 : event.key === 'ArrowUp' ? -1 : 0;
    if (event.isComposing || (step === 0 && event.key !== 'Enter')) return;
    event.preventDefault();
    if (step !== 0) {
      active = (active + step + hits.length) % hits.length || 0;
      document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' });
    } else if (searched === typed.trim()) open(hits.at(active));
    else opensFirst = true;
  }
</script>

<Dialog title="Search" wide {error} {onclose}>
  <input
    role="combobox"
    aria-label="Device, name, address, setting or screen"
    aria-expanded={hits.length > 0}
    aria-controls={id}
    aria-activedescendant={hits.length > 0 ? `${id}-${active}` : undefined}
    placeholder="Device, name, address, setting or screen"
    autocomplete="off"
    spellcheck="false"
    maxlength="250"
    bind:value={typed}
    oninput={runs.now}
    onkeydown={handleKey}
  />
  <div {id} class="hits" role="listbox" aria-label="Found" hidden={hits.length === 0}>
    {#each hits as hit, index (index)}
      <a
        id="{id}-{index}"
        class="row"
        role="option"
        tabindex="-1"
        aria-selected={index === active}
        href={hit.href}
        onclick={onclose}
      >
        <span class="truncate">{hit.label}</span>
        <span class="grow truncate small muted">{hit.detail}</span>
        <Badge>{hit.kind}</Badge>
      </a>
    {/each}
  </div>
  {#if hits.length === 0}<p class="hits muted" role="status">Nothing matches.</p>{/if}
</Dialog>

<style>
  .hits {
    height: 330px;
    overflow-y: auto;
  }

  a {
    height: 30px;
    padding: 0 var(--space-2);
    border-radius: var(--radius);
    color: inherit;
    text-decoration: none;
  }

  a:hover {
    background: var(--surface-sunken);
  }

  a[aria-selected='true'] {
    background: var(--accent-soft);
  }
</style>
