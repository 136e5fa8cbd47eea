<script lang="ts">
  import type { RemoteStatus } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { editorLink } from '../../lib/links.ts';

  const status = live({ topics: ['config', 'remote-certificate'] }, () => ask<RemoteStatus>('remote-access', 'status'));

  async function renew(): Promise<void> {
    const message =
      'Every Nameplate and script that pinned the present one is cut off until it has the new fingerprint. This cannot be undone.';
    if (await confirm({ title: 'Make a new certificate?', message, action: 'Renew', danger: true }))
      await act([['remote-access', 'renew']], { done: 'Made a new certificate' });
  }
</script>

<Card title="Certificate">
  {#if status.value?.fingerprint}
    <p class="muted">
      Give this fingerprint, and a token of an <a href={editorLink('admin')}>administrator</a>, to whoever is to manage
      this Nameplate.
    </p>
    <CodeBlock text={status.value.fingerprint} label="the fingerprint" />
    <div><Button needs="remote-access renew" onclick={renew}>Renew…</Button></div>
  {:else}
    <p class="muted">Nameplate makes one when remote access is first allowed.</p>
  {/if}
</Card>
