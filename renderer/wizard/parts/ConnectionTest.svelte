<!-- @component Tries the outside DNS server with updates that change nothing. -->
<script lang="ts">
  import type { ConnectionReport, ZoneTest } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { ask, command, failureOf } from '../../api/client.ts';
  import Busy from '../../components/Busy.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import StageList, { type ShownStage } from '../../components/StageList.svelte';

  const { updateConfig }: { updateConfig: string } = $props();
  let report = $state.raw<ConnectionReport>();
  let error = $state<string>();
  let busy = $state(false);

  async function test(): Promise<void> {
    [busy, report, error] = [true, undefined, undefined];
    try {
      report = await ask<ConnectionReport>('dhcp-dns-update', updateConfig, 'test');
      // Devices may have joined while the server still refused their names.
      if (report.ok) await command(['dhcp', 'retry']);
    } catch (cause) {
      error = failureOf(cause).error;
    }
    busy = false;
  }

  function show({ zone, address, server, stages }: ZoneTest): ShownStage {
    const title = zone ? bareName(zone) : `The reverse zone of ${address}`;
    const failure = stages.find(({ status }) => status === 'fail');
    if (failure) return { title, status: 'fail', detail: failure.cause, remedy: failure.remedy };
    return { title, status: 'pass', detail: `${server} has the zone, accepts the key and allows the records.` };
  }
</script>

<Card title="Connection">
  {#snippet actions()}<Button {busy} onclick={test}>Test the connection</Button>{/snippet}
  <div role="status">
    {#if busy}
      <Busy text="Asking the DNS server…" />
    {:else if error}
      <Notice tone="danger">{error}</Notice>
    {:else if report}
      <StageList label="Zones" stages={report.tests.map(show)} />
      {#each report.notes as note (note)}<p class="muted">{note}</p>{/each}
    {:else}
      <p class="muted">Once the other server is ready, test it. The test leaves no record behind.</p>
    {/if}
  </div>
</Card>
