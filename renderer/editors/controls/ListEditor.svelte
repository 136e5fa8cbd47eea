<!-- @component Edits a list as rows. `read` and `write` turn one item's text into a row and back. -->
<script lang="ts" generics="Row extends object">
  import ArrowDown from '@lucide/svelte/icons/arrow-down';
  import ArrowUp from '@lucide/svelte/icons/arrow-up';
  import Plus from '@lucide/svelte/icons/plus';
  import X from '@lucide/svelte/icons/x';
  import { type Snippet, tick, untrack } from 'svelte';
  import type { AttributeSchema } from '../../../core/api/contract.ts';
  import Button from '../../components/Button.svelte';
  import { type ControlProps, itemsOf } from './control.ts';

  interface Props {
    control: Omit<ControlProps, 'attribute' | 'ties'> & {
      attribute?: AttributeSchema;
      ties: Pick<ControlProps['ties'], 'aria-labelledby' | 'aria-describedby'>;
    };
    /** What one item is called: "rule". */
    noun: string;
    ordered?: boolean;
    /** An empty text gives a new row. */
    read: (item: string) => Row;
    /** An empty text leaves the row out. */
    write: (row: Row) => string;
    /** Gets a row to bind to, and its name for screen readers: "rule 2". */
    children: Snippet<[Row, string]>;
  }

  const { control, noun, ordered = false, read, write, children }: Props = $props();
  const separator = $derived(control.attribute?.type.separator ?? ',');
  let list = $state<HTMLElement>();
  let group: HTMLElement;
  let rows = $state<Row[]>([]);
  /** The text that the rows stand for, and their own spelling of it. */
  let known: { text: string; spelt: string } | undefined;

  const spelt = $derived(
    rows
      .map(write)
      .filter(Boolean)
      .join(separator === ',' ? ',' : '; '),
  );

  $effect.pre(() => {
    const { text } = control;
    if (text === known?.text) return;
    untrack(() => {
      rows = itemsOf(text, separator).map(read);
      known = { text, spelt };
    });
  });
  $effect(() => {
    if (spelt === known?.spelt) return;
    known = { text: spelt, spelt };
    untrack(() => control.onchange(spelt));
  });

  async function add(): Promise<void> {
    // Setting a list replaces the inherited one, so its items come along.
    if (rows.length === 0) rows = itemsOf(control.fallback ?? '', separator).map(read);
    rows.push(read(''));
    await tick();
    list?.lastElementChild?.querySelector<HTMLElement>('input, select')?.focus();
  }

  async function move(from: number, to: number): Promise<void> {
    const button = document.activeElement as HTMLElement | null;
    rows.splice(to, 0, ...rows.splice(from, 1));
    await tick();
    button?.focus();
  }

  function remove(index: number): void {
    rows.splice(index, 1);
    group.querySelector<HTMLElement>('.foot button')?.focus();
  }
</script>

<div
  bind:this={group}
  class="group"
  role="group"
  aria-labelledby={control.ties['aria-labelledby']}
  aria-describedby={control.ties['aria-describedby']}
>
  {#if rows.length > 0}
    <ol bind:this={list} class="plain-list">
      {#each rows as row, index (row)}
        {@const name = `${noun} ${index + 1}`}
        <li class="row">
          {@render children(row, name)}
          <span class="tools">
            {#if ordered}
              <Button
                variant="quiet"
                icon={ArrowUp}
                label="Move {name} up"
                busy={index === 0}
                onclick={() => move(index, index - 1)}
              />
              <Button
                variant="quiet"
                icon={ArrowDown}
                label="Move {name} down"
                busy={index === rows.length - 1}
                onclick={() => move(index, index + 1)}
              />
            {/if}
            <Button variant="quiet" icon={X} label="Remove {name}" onclick={() => remove(index)} />
          </span>
        </li>
      {/each}
    </ol>
  {/if}
  <div class="foot row">
    <Button icon={Plus} onclick={add}>Add {noun}</Button>
    {#if rows.length === 0 && control.fallback}<span class="mono muted wrap">{control.fallback}</span>{/if}
  </div>
</div>

<style>
  .group,
  ol {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 6px;
  }
  li {
    gap: 6px;
  }
  .tools {
    --control-height: 24px;
    display: flex;
  }
</style>
