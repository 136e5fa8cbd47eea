<script lang="ts">
  import Eye from '@lucide/svelte/icons/eye';
  import type { Answer, WebhookStatus } from '../../../core/api/contract.ts';
  import { showingFailure } from '../../api/act.ts';
  import { ask, command } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import Facts from '../../components/Facts.svelte';
  import Notice from '../../components/Notice.svelte';
  import { formatMoment, formatNumber } from '../../lib/format.ts';

  const { name, isSaved }: { name: string; isSaved: boolean } = $props();

  const status = live({ topics: ['config'], everyMs: 3000 }, () => ask<WebhookStatus>('webhook', name, 'status'));
  let secret = $state<string>();
  let tested = $state.raw<Answer>();
  let busy = $state(false);

  async function test(): Promise<void> {
    busy = true;
    tested = await command(['webhook', name, 'test']);
    busy = false;
  }

  async function reveal(): Promise<void> {
    secret = await ask<string>('webhook', name, 'secret');
  }
</script>

<Card title="Delivery">
  {#snippet actions()}<Button needs="webhook test" {busy} disabled={!isSaved} onclick={test}>
      Send a test
    </Button>{/snippet}
  {#if status.value}
    {@const { waiting, lastDelivered, problem } = status.value}
    <Facts
      facts={[
        ['Waiting', formatNumber(waiting)],
        ['Last delivered', lastDelivered ? formatMoment(lastDelivered) : 'Nothing since the start'],
      ]}
    />
    {#if problem}<Notice tone="warning">The last try failed: {problem}</Notice>{/if}
  {/if}
  <div aria-live="polite">
    {#if tested}<Notice tone={tested.ok ? 'good' : 'danger'}>{tested.ok ? tested.text : tested.error}</Notice>{/if}
  </div>
  <p class="muted">
    Requests are signed as the Standard Webhooks specification says. The receiver needs the secret to check them.
  </p>
  <div><Button needs="webhook secret" icon={Eye} onclick={() => showingFailure(reveal)}>Show the secret…</Button></div>
</Card>

{#if secret}
  <Dialog title="The secret of {name}" onclose={() => (secret = undefined)}>
    <CodeBlock text={secret} label="the secret" />
  </Dialog>
{/if}
