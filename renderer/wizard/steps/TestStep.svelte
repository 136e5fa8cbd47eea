<script lang="ts">
  import RotateCw from '@lucide/svelte/icons/rotate-cw';
  import { onMount } from 'svelte';
  import type { TrialReport } from '../../../core/api/contract.ts';
  import { ask, failureOf } from '../../api/client.ts';
  import Busy from '../../components/Busy.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import StageList from '../../components/StageList.svelte';
  import Arrivals from '../parts/Arrivals.svelte';
  import { session } from '../session.svelte.ts';

  let report = $state.raw<TrialReport>();
  let error = $state<string>();
  const outline = $derived(session.plan!.outline);
  const failure = $derived(report?.stages.find(({ status }) => status === 'fail'));
  const isDhcpOff = $derived(outline?.needsConfirmation ?? false);

  async function test(): Promise<void> {
    [report, error] = [undefined, undefined];
    try {
      report = await ask<TrialReport>('setup', 'test', ...session.words);
    } catch (cause) {
      error = failureOf(cause).error;
    }
  }

  onMount(() => void test());
</script>

<p class="muted">
  {#if session.start === 'dhcp-elsewhere'}
    A signed update is sent as your DHCP server will send it, checked with forward and reverse lookups, and undone.
  {:else}
    A test client on this computer takes a lease, is checked with forward and reverse lookups, and releases the lease.
  {/if}
</p>
<div role="status">
  {#if error}
    <Notice tone="danger">{error}</Notice>
  {:else if !report}
    <div class="waiting"><Busy text="Testing…" /></div>
  {:else if failure}
    <Notice tone="danger">
      <p>{failure.detail}</p>
      <p>Your settings are saved. Fix the problem that the failed stage below describes, and test again.</p>
    </Notice>
  {:else if isDhcpOff}
    <Notice tone="warning">
      The test passed, but real devices get no address until you start DHCP.
      {#snippet actions()}<Button onclick={() => session.open('review')}>Start DHCP…</Button>{/snippet}
    </Notice>
  {:else}
    <Notice tone="good">The test passed. Nameplate is ready for devices.</Notice>
  {/if}
</div>
{#if outline && !isDhcpOff}<Arrivals />{/if}
<Card title="Stages">
  {#snippet actions()}<Button variant="quiet" icon={RotateCw} busy={!report && !error} onclick={test}>
      Test again
    </Button>{/snippet}
  {#if report}<StageList label="Stages" stages={report.stages} />{:else}<p class="muted">No result yet.</p>{/if}
</Card>

<style>
  .waiting {
    padding: var(--space-2) var(--space-3);
  }
</style>
