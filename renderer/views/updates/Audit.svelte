<script lang="ts">
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import ListChecks from '@lucide/svelte/icons/list-checks';
  import Wrench from '@lucide/svelte/icons/wrench';
  import type { AuditReport } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { command } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Notice from '../../components/Notice.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { count, formatNumber, serverName } from '../../lib/format.ts';
  import AuditFindings from './AuditFindings.svelte';

  let report = $state.raw<AuditReport>();
  let error = $state<string>();
  let progress = $state<string>();
  const busy = $derived(progress !== undefined);
  const total = $derived(report ? report.missing + report.wrong + report.orphaned : 0);
  const unlisted = $derived(total - (report?.findings.length ?? 0));
  const repairable = $derived(report?.findings.filter(({ ours, repaired }) => ours && !repaired) ?? []);

  async function audit(...flags: string[]): Promise<void> {
    progress = 'Asking the DNS servers…';
    const answer = await command(['dhcp', 'audit', ...flags], undefined, (text) => (progress = text));
    [report, error] = answer.ok ? [answer.result as AuditReport, undefined] : [undefined, answer.error];
    progress = undefined;
  }

  async function repair(): Promise<void> {
    const orphans = repairable.filter(({ kind }) => kind === 'orphaned').length;
    const rest = unlisted > 0 ? `, and repairs up to ${formatNumber(unlisted)} more that are not listed` : '';
    const message = `This writes ${count(repairable.length - orphans, 'record')} and removes ${count(orphans, 'orphaned record')}${rest}. Records that are not Nameplate’s own are left alone.`;
    if (await confirm({ title: 'Repair DNS?', message, action: 'Repair' })) await audit('-repair');
  }
</script>

<Page title="Audit" summary={progress ?? (report && `${count(report.checked, 'lease')} checked`)}>
  {#snippet actions()}
    {#if repairable.length > 0 || unlisted > 0}<Button needs="dhcp retry" icon={Wrench} {busy} onclick={repair}>
        Repair…
      </Button>{/if}
    <Button variant="primary" icon={ListChecks} {busy} onclick={() => audit()}>Run audit</Button>
  {/snippet}
  <ReadError {error} />
  {#each report?.unchecked ?? [] as { server, zone, reason }, index (index)}
    <Notice tone="warning">
      Could not look at {zone ? `${bareName(zone)} on ` : ''}{serverName(server)}: {reason}
    </Notice>
  {/each}
  {#if !report}
    <EmptyState icon={ListChecks} title="Compare DNS with the leases">
      An audit asks each DNS server for the records of every lease, and lists what is missing, wrong or left behind. It
      changes nothing until you choose to repair.
    </EmptyState>
  {:else if total > 0}
    <Notice tone={report.repaired === total ? 'good' : 'warning'}>
      {formatNumber(report.missing)} missing, {formatNumber(report.wrong)} wrong, {formatNumber(report.orphaned)} orphaned{report.repaired >
      0
        ? `; ${formatNumber(report.repaired)} repaired`
        : ''}.
    </Notice>
    <AuditFindings findings={report.findings} />
    {#if unlisted > 0}<p class="muted">And {formatNumber(unlisted)} more.</p>{/if}
  {:else if report.unchecked.length === 0}
    <EmptyState icon={CircleCheck} title="DNS agrees with the leases">
      Nothing is missing, wrong or left behind.
    </EmptyState>
  {/if}
</Page>
