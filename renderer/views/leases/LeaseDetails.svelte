<script lang="ts">
  import type { LeaseExplanation, LeaseRow } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { act } from '../../api/act.ts';
  import { ask, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { LEASE_TOPICS } from '../../api/topics.ts';
  import Button from '../../components/Button.svelte';
  import Facts from '../../components/Facts.svelte';
  import History from '../../components/History.svelte';
  import Notice from '../../components/Notice.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { capitalize, formatMoment } from '../../lib/format.ts';
  import { deviceLink, link } from '../../lib/links.ts';
  import LeaseState from './LeaseState.svelte';
  import { isHeld } from './holds.ts';

  const { address }: { address: string } = $props();
  const explanation = live({ topics: LEASE_TOPICS, costly: true }, () =>
    ask<LeaseExplanation>('lease', address, 'explain'),
  );

  async function change(...parameters: Parameters<typeof act>): Promise<void> {
    await act(...parameters);
    explanation.refresh();
  }

  function nounOf({ kind }: LeaseRow): string {
    return kind === 'registered' ? 'registration' : 'lease';
  }

  async function free(lease: LeaseRow): Promise<void> {
    const { state, name, kind } = lease;
    const noun = nounOf(lease);
    const until = kind === 'registered' ? '' : ' until it next renews';
    const message = `This ends 1 ${noun}${name ? ` and removes the records of ${name}` : '.'} The client is not told, and may go on using ${address}${until}. This cannot be undone.`;
    if (
      state === 'leased' &&
      !(await confirm({ title: `End this ${noun}?`, message, action: `End ${noun}`, danger: true }))
    )
      return;
    await change([['lease', address, 'force-available']]);
  }

  function reserve({ kind, mac, clientId, duid }: LeaseRow): Promise<void> {
    const owner = kind === 'v4' && mac ? { mac } : { 'client-id': clientId ?? duid ?? undefined };
    return change([['reservation', address, 'create', ...optionWords(owner)]]);
  }
</script>

<ReadError error={explanation.error} />
{#if explanation.value}
  {@const { lease, sent, classes, settings, reasons, story } = explanation.value}
  <p class="state"><LeaseState {lease} /></p>
  <div class="row wrapping">
    <Button href={deviceLink(lease.mac ?? lease.duid ?? lease.clientId ?? address)}>Device</Button>
    <Button href={link(['history'], { what: address })}>Who had this?</Button>
    {#if lease.name}<Button needs="zone listRR" href={link(['records'], { search: lease.name })}>Records</Button>{/if}
    {#if lease.state === 'leased' && !lease.reserved && lease.kind !== 'pd' && lease.kind !== 'registered'}
      <Button needs="reservation create" onclick={() => reserve(lease)}>Reserve</Button>
    {/if}
    {#if lease.state !== 'available'}
      <Button needs="lease force-available" onclick={() => free(lease)}>
        {lease.state === 'leased' ? `End ${nounOf(lease)}` : isHeld(lease) ? 'End hold' : 'End quarantine'}
      </Button>
    {/if}
  </div>
  {#if lease.problem}
    <Notice tone="warning">
      {lease.problem}
      {#snippet actions()}<Button needs="dhcp retry" onclick={() => change([['dhcp', 'retry', address]])}>
          Retry
        </Button>{/snippet}
    </Notice>
  {/if}
  <Facts
    facts={[
      ['Name', lease.name ? bareName(lease.name) : lease.hostName, 'mono'],
      ['Scope', lease.scope],
      ['Reserved', lease.reserved && 'For this client'],
      ['Since', formatMoment(lease.start)],
      [lease.state === 'available' ? 'Ended' : 'Ends', lease.expires ? formatMoment(lease.expires) : 'Never'],
    ]}
  />
  <h3>What the client sent</h3>
  <Facts facts={sent.map(({ label, text }) => [label, text, 'mono'])} />
  {#if classes.length > 0}
    <h3>Its classes, in order</h3>
    <ol class="wrap">
      {#each classes as { name, reason } (name)}
        <li><a href={link(['edit', 'client-class'], { name })}>{name}</a> <span class="mono muted">{reason}</span></li>
      {/each}
    </ol>
  {/if}
  {#if settings.length > 0}
    <h3>Its settings</h3>
    <Facts facts={settings.map(({ name, value, from }) => [name, value, 'mono', `From ${from}`])} />
  {/if}
  <h3>How it is named</h3>
  <ul class="wrap">
    {#each reasons as reason, index (index)}<li>{capitalize(reason)}</li>{/each}
  </ul>
  <h3>What happened</h3>
  <History events={story} />
{/if}

<style>
  .state {
    margin-block: -10px -4px;
  }
  h3 {
    margin-bottom: -10px;
  }
  ul,
  ol {
    padding-left: var(--space-4);
  }
</style>
