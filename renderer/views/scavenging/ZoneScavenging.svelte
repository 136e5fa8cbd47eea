<script lang="ts">
  import type { ScavengePreview, ScavengeStatus, ShownObject } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { act, announce, showingFailure } from '../../api/act.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Filter from '../../components/Filter.svelte';
  import Notice from '../../components/Notice.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import RecordsTable from '../../components/RecordsTable.svelte';
  import Time from '../../components/Time.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { count, formatMoment, formatNumber, secondsOf } from '../../lib/format.ts';
  import { route } from '../../lib/route.svelte.ts';
  import { toasts } from '../../lib/toasts.svelte.ts';
  import Runs from './Runs.svelte';
  import TimeLine from './TimeLine.svelte';

  const { zone }: { zone: string } = $props();
  const LISTED = 50;
  const topics = ['config', 'scavenge-runs', 'scavenge-schedule'];
  const HORIZONS: [string, string][] = [
    ['+1d', 'In a day'],
    ['+7d', 'In a week'],
    ['+14d', 'In two weeks'],
    ['+30d', 'In 30 days'],
  ];

  const when = $derived(route.parameters.when ?? '+0');
  const settings = live({ topics }, () => ask<ShownObject>('zone', zone, 'show'));
  const status = live({ topics }, () => ask<ScavengeStatus>('zone', zone, 'scavenge', 'status'));
  const preview = live({ topics: [...topics, 'records'], everyMs: 30_000, costly: true }, () => readPreview(when));

  function readPreview(at: string): Promise<ScavengePreview> {
    return ask('zone', zone, 'scavenge', 'preview', at);
  }

  function undo(run: number): Promise<unknown> {
    return act([['zone', zone, 'scavenge', 'undo', String(run)]]);
  }

  async function runNow(): Promise<void> {
    const { stages, total } = await readPreview('+0');
    if (stages.stale === 0) return toasts.show('Nothing is stale, so a run would remove nothing');
    const message = `This removes ${formatNumber(stages.stale)} of the zone’s ${count(total, 'record')}. The run can be undone.`;
    if (!(await confirm({ title: `Scavenge ${bareName(zone)} now?`, message, action: 'Remove', danger: true }))) return;
    const { removed, run } = await ask<{ removed: number; run: number | null }>('zone', zone, 'scavenge');
    announce([], {
      done: `Removed ${count(removed, 'stale record')}`,
      undo: run === null ? undefined : () => undo(run),
    });
  }
</script>

<ReadError error={status.error ?? preview.error} />
{#if status.value}
  {@const { nextRun, held, nothingRemovedBefore, runs } = status.value}
  {#if nextRun}
    <Notice tone="good">
      The next run is <Time at={nextRun} />, on {formatMoment(nextRun)}.
      {#snippet actions()}<Button needs="zone scavenge" onclick={() => showingFailure(runNow)}>
          Run now…
        </Button>{/snippet}
    </Notice>
  {:else}
    <Notice>
      Scavenging is off, so records that nobody refreshes stay for ever.
      {#snippet actions()}
        <Button
          needs="zone enable"
          onclick={() => act([['zone', zone, 'enable', 'scvg-enabled']], { done: 'Scavenging is on' })}
        >
          Turn on
        </Button>
      {/snippet}
    </Notice>
  {/if}
  {#if held}
    <Notice tone="warning">
      A scheduled run is held: it would remove {formatNumber(held.stale)} of {count(held.total, 'record')}. Look at them
      below, then run it yourself.
    </Notice>
  {/if}
  {#if nothingRemovedBefore}
    <Notice tone="accent">
      The server was down, so nothing is removed before {formatMoment(nothingRemovedBefore)}.
    </Notice>
  {/if}
  {#if preview.value && settings.value}
    {@const { stages, records } = preview.value}
    <Card title={nextRun ? 'Ageing' : 'Ageing, if it were turned on now'}>
      {#snippet actions()}<Filter label="Preview at" parameter="when" all="Now" options={HORIZONS} />{/snippet}
      <TimeLine
        preview={preview.value}
        noRefresh={secondsOf(String(settings.value['scvg-no-refresh-interval']))}
        refresh={secondsOf(String(settings.value['scvg-refresh-interval']))}
      />
      <p class="small muted">
        Not shown: {count(stages.exempt, 'record')} that cannot go stale, such as those of protected names and live leases.
        {#if when !== '+0'}The preview supposes that nothing is refreshed meanwhile.{/if}
      </p>
    </Card>
    {#if stages.stale > 0}
      <Card title="A run {when === '+0' ? 'now' : 'then'} would remove {count(stages.stale, 'record')}">
        <RecordsTable records={records.slice(0, LISTED)} />
        {#if stages.stale > LISTED}<p class="muted">And {formatNumber(stages.stale - LISTED)} more.</p>{/if}
      </Card>
    {/if}
  {/if}
  <Runs {runs} onundo={undo} />
{/if}
