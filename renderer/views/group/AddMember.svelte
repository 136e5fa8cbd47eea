<script lang="ts">
  import { untrack } from 'svelte';
  import type { GroupStatus, InviteResult } from '../../../core/api/contract.ts';
  import { command } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Notice from '../../components/Notice.svelte';
  import ReadError from '../../components/ReadError.svelte';

  const { group, onclose }: { group: GroupStatus; onclose: () => void } = $props();
  const earlier = untrack(() => group.members.map(({ name }) => name));
  const newcomer = $derived(group.members.find(({ name }) => !earlier.includes(name)));
  const invitation = command(['ha', 'invite']);
</script>

<Card title="Add a member">
  {#snippet actions()}<Button onclick={onclose}>Close</Button>{/snippet}
  {#await invitation then answer}
    {#if answer.ok}
      <ol class="stack">
        <li>
          Install Nameplate{group.etcd ? '' : ' and etcd'} on the other computer, and start Nameplate. Skip its set-up wizard,
          since it will take this group’s data.
        </li>
        <li>
          <p>On that computer, open Group, and paste this token under “Join a group”. It works once, within a day.</p>
          <CodeBlock text={(answer.result as InviteResult).token} label="the token" />
        </li>
        <li>Give it its own addresses to answer on under DNS server, and its interfaces under DHCP server.</li>
      </ol>
      {#if newcomer?.reachable}
        <Notice tone="good">{newcomer.name} has joined, at {newcomer.address}.</Notice>
      {:else}
        <Notice>{newcomer ? `${newcomer.name} is joining.` : 'Waiting for the new member.'}</Notice>
      {/if}
    {:else}
      <ReadError error={answer.error} />
    {/if}
  {/await}
</Card>

<style>
  ol {
    margin: 0;
    padding-left: var(--space-5);
  }
  li p {
    margin: 0 0 var(--space-2);
  }
  li :global(pre) {
    white-space: pre-wrap;
    overflow-wrap: anywhere;
  }
</style>
