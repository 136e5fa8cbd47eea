<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import type { GroupStatus } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Notice from '../../components/Notice.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { count } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import AddMember from './AddMember.svelte';
  import Members from './Members.svelte';
  import StartOrJoin from './StartOrJoin.svelte';
  import { runIfAgreed } from './actions.ts';

  const FAILOVER = {
    automatic: 'If the leader is lost, another member takes over within seconds.',
    manual:
      'If the leader is lost, you must recover the group on the other member. Add a third member or a witness to make that automatic.',
    none: 'No other member could take over yet. Add one.',
  };

  const status = live({ everyMs: 1000 }, () => ask<GroupStatus>('ha', 'status'));
  const group = $derived(status.value?.role === 'single' ? undefined : status.value);
  const refresh = (): void => void status.refresh();
  let isAdding = $state(false);

  function recover(): Promise<void> {
    const message =
      'This member becomes the leader of a group of one. Changes that had not reached it are lost. If the other members are in fact running, both sides give out the same addresses, so do this only when they are gone for good.';
    return runIfAgreed({ title: 'Recover the group?', message, action: 'Recover', danger: true }, [
      'ha',
      'recover',
    ]).then(refresh);
  }

  function leave(): Promise<void> {
    const message =
      group!.members.length === 1
        ? 'This becomes a single Nameplate again, with all its data.'
        : 'This Nameplate stops serving the group’s zones and scopes. Its copy of the data is kept in a file in the data folder.';
    return runIfAgreed({ title: 'Leave the group?', message, action: 'Leave', danger: true }, ['ha', 'leave']).then(
      refresh,
    );
  }
</script>

<Page title="Group" summary={group && count(group.members.length, 'member')}>
  {#snippet actions()}
    {#if group}
      <Button needs="ha leave" onclick={leave}>Leave…</Button>
      {#if group.role !== 'witness'}
        <Button needs="ha show" href={editorLink('ha')}>Settings</Button>
        <Button needs="ha invite" variant="primary" icon={Plus} onclick={() => (isAdding = true)}>Add a member</Button>
      {/if}
    {/if}
  {/snippet}
  <ReadError error={status.error} />
  {#if group}
    {#if group.problem}
      <Notice tone="danger">
        {group.problem}
        {#snippet actions()}
          {#if group.leader === null && group.role !== 'witness'}<Button needs="ha recover" onclick={recover}>
              Recover…
            </Button>{/if}
        {/snippet}
      </Notice>
    {:else if group.leader === null}
      <Notice tone="warning">The members are choosing a leader.</Notice>
    {:else if group.members.some(({ reachable }) => !reachable)}
      <Notice tone="warning">A member cannot be reached. Start it again, or remove it if it is gone for good.</Notice>
    {:else}
      <Notice tone={group.failover === 'automatic' ? 'good' : 'warning'}>{FAILOVER[group.failover]}</Notice>
    {/if}
    <Members {group} onchange={refresh} />
    {#if isAdding}<AddMember {group} onclose={() => (isAdding = false)} />{/if}
  {:else if status.value}
    <StartOrJoin onchange={refresh} />
  {/if}
</Page>
