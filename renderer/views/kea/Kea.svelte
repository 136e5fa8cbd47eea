<script lang="ts">
  import Inbox from '@lucide/svelte/icons/inbox';
  import Plus from '@lucide/svelte/icons/plus';
  import type { FeedStatus } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { PUBLICATION_TOPICS } from '../../api/topics.ts';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { count } from '../../lib/format.ts';
  import { link } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import FeedCard from './FeedCard.svelte';
  import KeaNames from './KeaNames.svelte';
  import NameDetails from './NameDetails.svelte';

  const feeds = live({ topics: ['config', ...PUBLICATION_TOPICS], everyMs: 3000, costly: true }, () =>
    ask<FeedStatus[]>('kea-feed', 'status'),
  );
  const total = $derived(feeds.value?.reduce((sum, { names }) => sum + names, 0));
</script>

<Page title="Kea feeds" summary={total ? count(total, 'name') : ''}>
  {#snippet actions()}<Button
      needs="kea-feed create"
      variant="primary"
      icon={Plus}
      href={link(route.path, { new: 'true' })}
    >
      New Kea feed
    </Button>{/snippet}
  <ReadError error={feeds.error} />
  {#if feeds.value?.length === 0}
    <EmptyState icon={Inbox} title="No Kea feed yet">
      Kea can hand out the addresses, alone or as a pair, while Nameplate keeps the names. Make a feed to get the lines
      to paste into Kea.
    </EmptyState>
  {:else if feeds.value}
    {#each feeds.value as feed (feed.name)}<FeedCard {feed} />{/each}
    <KeaNames />
  {/if}
</Page>
{#if route.parameters.address}
  <NameDetails address={route.parameters.address} onclose={() => route.amend({ address: undefined })} />
{/if}
