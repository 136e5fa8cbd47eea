<script lang="ts">
  import type { RecentNotice } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import History from '../../components/History.svelte';
  import Notice from '../../components/Notice.svelte';
  import { editorLink } from '../../lib/links.ts';
  import { NOTIFIES_IN_PAGE } from '../../shell/browser-notifications.ts';

  const LISTED = 10;

  const recent = live({ everyMs: 5000 }, () => ask<RecentNotice[]>('notifications', 'recent'));
  let permission = $state(NOTIFIES_IN_PAGE ? Notification.permission : 'granted');

  async function askPermission(): Promise<void> {
    permission = await Notification.requestPermission();
  }
</script>

{#if permission === 'default'}
  <Notice tone="accent">
    This browser shows notifications only with your permission, and only while this page is open.
    {#snippet actions()}<Button onclick={askPermission}>Allow…</Button>{/snippet}
  </Notice>
{:else if permission === 'denied'}
  <Notice tone="warning">
    This browser blocks notifications from Nameplate. Allow them in its settings for this site.
  </Notice>
{/if}
<Card title="Latest notifications">
  {#if recent.value?.length}
    <History
      events={recent.value
        .slice(-LISTED)
        .reverse()
        .map(({ time, text }) => ({ at: time, text }))}
    />
  {:else}
    <p class="muted">
      None yet. To send them to another program too, add a <a href={editorLink('webhook')}>webhook</a>.
    </p>
  {/if}
</Card>
