<script lang="ts">
  import type { ConnectionReport, TestStage } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { command } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import RemedyButton from '../../components/RemedyButton.svelte';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import { serverName } from '../../lib/format.ts';

  const { name, isSaved }: { name: string; isSaved: boolean } = $props();
  const STAGES: Record<TestStage['stage'], string> = {
    reach: 'The server answers',
    key: 'It accepts the key',
    zone: 'It has the zone',
    permission: 'It allows the updates',
  };
  let report = $state.raw<ConnectionReport>();
  let error = $state<string>();
  let busy = $state(false);

  async function test(): Promise<void> {
    busy = true;
    const answer = await command(['dhcp-dns-update', name, 'test']);
    [report, error] = answer.ok ? [answer.result as ConnectionReport, undefined] : [undefined, answer.error];
    busy = false;
  }
</script>

<Card title="Connection">
  {#snippet actions()}<Button needs="dhcp-dns-update test" {busy} disabled={!isSaved} onclick={test}>
      {busy ? 'Testing…' : 'Test'}
    </Button>{/snippet}
  <div class="stack" aria-live="polite">
    <ReadError {error} />
    {#if !isSaved}
      <p class="muted">Save your changes to test them.</p>
    {:else if report}
      {#each report.tests as { server, zone, side, stages }, index (index)}
        <div class="stack">
          <p class="wrap">
            <code>{zone ? bareName(zone) : `The ${side} zone`}</code> on {serverName(server)}
          </p>
          <ul class="plain-list">
            {#each stages.filter(({ status }) => status !== 'skipped') as { stage, status, cause, remedy, command: line } (stage)}
              <li>
                <ToneIcon
                  tone={status === 'pass' ? 'good' : 'danger'}
                  label={status === 'pass' ? 'Passed' : 'Failed'}
                />
                <div class="wrap">
                  <p>{status === 'pass' ? STAGES[stage] : cause}</p>
                  {#if remedy}<p class="muted">{remedy}</p>{/if}
                  {#if line}<RemedyButton {line} remedy={remedy ?? ''} />{/if}
                </div>
              </li>
            {/each}
          </ul>
        </div>
      {/each}
      {#each report.notes as note (note)}<p class="muted wrap">{note}</p>{/each}
    {:else}
      <p class="muted">Tries each server and zone, with updates that change nothing.</p>
    {/if}
  </div>
</Card>

<style>
  ul {
    margin-top: -8px;
  }
  li {
    display: flex;
    gap: var(--space-2);
  }
</style>
