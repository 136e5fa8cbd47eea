<script lang="ts">
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import RefreshCw from '@lucide/svelte/icons/refresh-cw';
  import type { ForgetResult, PendingGroup, PendingReport } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import { ask, batch } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { LEASE_TOPICS } from '../../api/topics.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Notice from '../../components/Notice.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import RemedyButton from '../../components/RemedyButton.svelte';
  import Time from '../../components/Time.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { count, formatNumber } from '../../lib/format.ts';
  import { editorLink, link } from '../../lib/links.ts';
  import { toasts } from '../../lib/toasts.svelte.ts';
  import PendingRows from './PendingRows.svelte';

  const pending = live({ topics: LEASE_TOPICS, everyMs: 1000 }, () => ask<PendingReport>('dhcp', 'pending'));
  const report = $derived(pending.value);
  const isIdle = $derived(report && report.pending + report.failed === 0);

  function hasRemovals({ rows }: PendingGroup): boolean {
    return rows.some(({ work }) => work.some(({ action }) => action === 'remove'));
  }

  async function giveUp({ server }: PendingGroup): Promise<void> {
    const lines = [['dhcp', 'forget', server]];
    const trial = await batch(lines, { dryRun: true });
    if (!trial.ok) return toasts.show(trial.error, { tone: 'danger' });
    const removals = count((trial.answers[0].result as ForgetResult).forgotten, 'removal');
    const message = `This gives up ${removals}, and those records may stay on ${server}. It is for a server that is gone for good, and cannot be undone.`;
    if (await confirm({ title: 'Give up the removals?', message, action: 'Give up', danger: true })) await act(lines);
  }
</script>

<Page
  title="Pending updates"
  summary={report && !isIdle ? `${formatNumber(report.pending)} pending, ${formatNumber(report.failed)} failed` : ''}
>
  {#snippet actions()}
    {#if report && !isIdle}
      <Button needs="dhcp retry" variant="primary" icon={RefreshCw} onclick={() => act([['dhcp', 'retry']])}>
        Retry now
      </Button>
    {/if}
  {/snippet}
  <ReadError error={pending.error} />
  {#if isIdle}
    <EmptyState icon={CircleCheck} title="No update is waiting">
      When a DNS server is down or refuses a lease’s name, the update waits here with its cause, and is tried again.
      {#snippet actions()}<Button needs="dhcp audit" href={link(['audit'])}>
          Audit DNS against the leases
        </Button>{/snippet}
    </EmptyState>
  {:else if report}
    {#each report.groups as group, index (index)}
      <Card title="{count(group.count, 'lease')} {group.permanent ? 'failed' : 'waiting'}">
        {#snippet actions()}
          <p class="muted">Began <Time at={group.since} />; next try <Time at={group.nextTry} /></p>
        {/snippet}
        <Notice tone={group.permanent ? 'danger' : 'warning'}>
          <p>{group.cause}</p>
          <p>{group.remedy}</p>
        </Notice>
        <div class="row wrapping">
          {#if group.command}<RemedyButton line={group.command} remedy={group.remedy} />{/if}
          <Button href={editorLink('dhcp-dns-update', group.config)}>Open {group.config}</Button>
          {#if hasRemovals(group)}<Button needs="dhcp forget" onclick={() => giveUp(group)}>
              Give up removals…
            </Button>{/if}
        </div>
        <PendingRows rows={group.rows} total={group.count} />
      </Card>
    {/each}
    {#if report.queued.count > 0}
      <Card title="{count(report.queued.count, 'lease')} under way">
        <PendingRows rows={report.queued.rows} total={report.queued.count} />
      </Card>
    {/if}
  {/if}
</Page>
