<script lang="ts">
  import type { ControlProps } from './control.ts';
  import ListEditor from './ListEditor.svelte';

  type Range = Record<'first' | 'last', string>;

  const control: ControlProps = $props();

  function read(item: string): Range {
    const [first, last = ''] = item.split('-');
    return { first, last };
  }
</script>

<ListEditor
  {control}
  noun="range"
  {read}
  write={({ first, last }: Range) => [first.trim(), last.trim()].filter(Boolean).join('-')}
>
  {#snippet children(range: Range, name: string)}
    <input
      class="mono grow"
      aria-label="First address of {name}"
      placeholder="First address"
      bind:value={range.first}
    />
    <span class="muted">to</span>
    <input class="mono grow" aria-label="Last address of {name}" placeholder="Last address" bind:value={range.last} />
  {/snippet}
</ListEditor>
