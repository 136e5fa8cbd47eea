<!-- @component The ranges of a scope or prefix that are objects, and so are not in its form. -->
<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import type { RangeRow } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import { formatNumber } from '../../lib/format.ts';
  import { editorLink, link } from '../../lib/links.ts';
  import { attributeWords } from '../draft.svelte.ts';

  const { className, name }: { className: string; name: string } = $props();
  const LISTED = 12;
  const list = live({ topics: ['config'] }, () => ask<RangeRow[]>(className, name, 'listRanges'));
  const ranges = $derived(
    (list.value ?? []).flatMap(({ first, last, settings }) =>
      settings ? { span: `${first}-${last}`, words: attributeWords(settings) } : [],
    ),
  );
</script>

<Card title="Ranges with settings">
  {#snippet actions()}
    <Button needs="range create" icon={Plus} href={link(['edit', 'range'], { new: 'true' })}>New range</Button>
  {/snippet}
  {#if ranges.length === 0}
    <p class="muted">A range can serve only some clients, or have its own lease time and options.</p>
  {:else}
    <table class="plain">
      <thead><tr><th>Addresses and settings</th></tr></thead>
      <tbody class="mono">
        {#each ranges.slice(0, LISTED) as { span, words } (span)}
          <tr>
            <td class="wrap">
              <a href={editorLink('range', span)}>{span}</a>
              {#each words as word (word)}<div class="muted">{word}</div>{/each}
            </td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if ranges.length > LISTED}
      <a href={editorLink('range')}>And {formatNumber(ranges.length - LISTED)} more</a>
    {/if}
  {/if}
</Card>
