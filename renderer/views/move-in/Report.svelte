<!-- @component What an import will do or did, and what it leaves out. The children are its next action. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { ImportReport } from '../../../core/api/contract.ts';
  import Card from '../../components/Card.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Notice from '../../components/Notice.svelte';
  import { formatNumber } from '../../lib/format.ts';
  import Offers from './Offers.svelte';

  const { report, children }: { report: ImportReport; children: Snippet } = $props();
  const { applied, summary, alreadyHere, commands, leftOut, notes, offers } = $derived(report);
  const major = $derived(leftOut.filter(({ isMinor }) => !isMinor));
  const minor = $derived(leftOut.filter(({ isMinor }) => isMinor));
  const MOST_SHOWN = 1000;
</script>

{#snippet rest(total: number)}
  {#if total > MOST_SHOWN}
    <p class="small muted">And {formatNumber(total - MOST_SHOWN)} more, which the same import prints in the console.</p>
  {/if}
{/snippet}

<div role="status">
  <Notice tone={applied ? 'good' : 'accent'} actions={children}>
    {applied ? 'Imported' : 'This will import'}
    {summary}.
    {#if alreadyHere > 0}Here already: {formatNumber(alreadyHere)}.{/if}
  </Notice>
</div>

{#snippet omissions(entries: ImportReport['leftOut'])}
  <table class="plain">
    <thead><tr><th>Where</th><th>What</th><th>Why</th></tr></thead>
    <tbody>
      {#each entries.slice(0, MOST_SHOWN) as { file, line, what, why }, index (index)}
        <tr>
          <td class="where mono muted wrap">{file}{line === undefined ? '' : `:${line}`}</td>
          <td class="what mono wrap">{what}</td>
          <td class="wrap">{why}</td>
        </tr>
      {/each}
    </tbody>
  </table>
  {@render rest(entries.length)}
{/snippet}

{#if major.length > 0}
  <Card title="Left out ({formatNumber(major.length)})">{@render omissions(major)}</Card>
{/if}
{#if minor.length > 0}
  <details>
    <summary>Also left out, with no effect on what clients get ({formatNumber(minor.length)})</summary>
    {@render omissions(minor)}
  </details>
{/if}
{#if offers.length > 0}<Offers {offers} />{/if}
{#if notes.length > 0}
  <Card title="Before you switch">
    <ul>
      {#each notes.slice(0, MOST_SHOWN) as note (note)}<li class="wrap">{note}</li>{/each}
    </ul>
  </Card>
{/if}
{#if commands.length > 0}
  <details>
    <summary>Show as commands</summary>
    <CodeBlock label="the commands" text={commands.slice(0, MOST_SHOWN).join('\n')} />
    {@render rest(commands.length)}
  </details>
{/if}

<style>
  ul {
    padding-left: var(--space-4);
  }
  li + li {
    margin-top: var(--space-1);
  }
  summary {
    margin-bottom: var(--space-2);
  }
  .where {
    width: 20%;
  }
  .what {
    width: 30%;
  }
</style>
