<script lang="ts">
  import type { CopyState, SecondaryStatus } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import Time from '../../components/Time.svelte';
  import { count, formatSpan } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import type { Tone } from '../../lib/types.ts';

  const { secondary, onlines }: { secondary: SecondaryStatus; onlines: () => void } = $props();
  const STATES: Record<CopyState, { tone: Tone; label: string }> = {
    current: { tone: 'good', label: 'Up to date' },
    behind: { tone: 'warning', label: 'Behind' },
    missing: { tone: 'warning', label: 'Not copied' },
    ahead: { tone: 'danger', label: 'Ahead' },
    unreachable: { tone: 'danger', label: 'Unreachable' },
  };
  const USUAL_ROWS = 10;
  let showsAll = $state(false);
  const silence = $derived(secondary.zones.find(({ state }) => state === 'unreachable'));
  const troubledFirst = $derived(
    secondary.zones.toSorted((one, other) => Number(one.state === 'current') - Number(other.state === 'current')),
  );
  const shown = $derived(showsAll ? troubledFirst : troubledFirst.slice(0, USUAL_ROWS));
</script>

{#snippet badge(copyState: CopyState)}
  <Badge tone={STATES[copyState].tone}>{STATES[copyState].label}</Badge>
{/snippet}

<Card title={secondary.name}>
  {#snippet actions()}
    <Button needs="secondary export" onclick={onlines}>Lines to paste…</Button>
    <Button href={editorLink('secondary', secondary.name)}>Settings</Button>
  {/snippet}
  <p class="row">
    {@render badge(secondary.state)}
    <span class="mono">{secondary.address}</span>
    <span class="muted">Asked <Time at={secondary.checked} /></span>
  </p>
  {#if silence}
    <Notice tone="warning">
      {silence.problem}. Check that the server is running, and that UDP and TCP both get through to it.
    </Notice>
  {:else}
    <table class="plain">
      <thead>
        <tr>
          <th class="zone">Zone</th><th>Serial here</th><th>Serial there</th><th>Lag</th><th class="state">State</th>
        </tr>
      </thead>
      <tbody>
        {#each shown as copy (copy.zone)}
          <tr>
            <td class="mono wrap">{bareName(copy.zone)}</td>
            <td class="mono">{copy.serial}</td>
            <td class="mono">{copy.secondarySerial ?? ''}</td>
            <td>{copy.state === 'current' ? 'None' : formatSpan(copy.lagSeconds * 1000)}</td>
            <td>{@render badge(copy.state)} <span class="muted">{copy.problem}</span></td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if shown.length < troubledFirst.length}
      <div><Button onclick={() => (showsAll = true)}>Show all {count(troubledFirst.length, 'zone')}</Button></div>
    {/if}
  {/if}
</Card>

<style>
  table {
    table-layout: fixed;
  }
  .zone {
    width: 34%;
  }
  .state {
    width: 30%;
  }
</style>
