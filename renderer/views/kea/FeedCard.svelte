<script lang="ts">
  import type { FeedStatus } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Facts from '../../components/Facts.svelte';
  import Notice from '../../components/Notice.svelte';
  import Time from '../../components/Time.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { count, formatMoment, formatNumber } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import KeaLines from './KeaLines.svelte';

  const { feed }: { feed: FeedStatus } = $props();
  let showsLines = $state(false);
  const losses = $derived(
    (['refused', 'malformed', 'dropped', 'ignored'] as const)
      .filter((kind) => feed[kind] > 0)
      .map((kind) => `${formatNumber(feed[kind])} ${kind}`),
  );
  const received = $derived(
    feed.lastReceived === null
      ? 'Nothing since Nameplate started'
      : `${count(feed.received, 'request')}, the last from ${feed.lastSender} on ${formatMoment(feed.lastReceived)}`,
  );

  async function clear(): Promise<void> {
    const message = `This removes ${count(feed.names, 'name')} from DNS, and cannot be undone.`;
    if (await confirm({ title: 'Remove the feed’s names?', message, action: 'Remove', danger: true }))
      await act([['kea-feed', feed.name, 'clear']]);
  }
</script>

<Card title={feed.name}>
  {#snippet actions()}
    {#if feed.listen}
      <Button onclick={() => (showsLines = true)}>Lines to paste…</Button>
      <Button href={editorLink('kea-feed', feed.name)}>Settings</Button>
    {:else}
      <Button needs="kea-feed clear" onclick={clear}>Remove its names…</Button>
    {/if}
  {/snippet}
  <Facts
    facts={[
      ['Listens on', feed.listen, 'mono'],
      ['Received', feed.listen && received],
      ['Not acted on', losses.join(', ')],
      [
        'Names',
        `${formatNumber(feed.names)}${feed.unsettled ? `, ${formatNumber(feed.unsettled)} pending or failed` : ''}`,
      ],
    ]}
  />
  {#if !feed.listen}<Notice>This feed has been deleted. Its names stay until they are removed.</Notice>{/if}
  {#if feed.lastLoss}<Notice tone="warning">{feed.lastLoss.message} (<Time at={feed.lastLoss.at} />)</Notice>{/if}
</Card>
{#if showsLines}<KeaLines name={feed.name} onclose={() => (showsLines = false)} />{/if}
