<script lang="ts">
  import type { GroupStatus, MemberStatus } from '../../../core/api/contract.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import { capitalize, count } from '../../lib/format.ts';
  import { runIfAgreed } from './actions.ts';

  const { group, onchange }: { group: GroupStatus; onchange: () => void } = $props();
  const mayChange = $derived(group.leader !== null && group.role !== 'witness');

  function handOver({ name }: MemberStatus): Promise<void> {
    const question = { title: `Make ${name} the leader?`, message: 'Clients go on being served.', action: 'Hand over' };
    return runIfAgreed(question, ['ha', 'handover', name]).then(onchange);
  }

  function remove({ name }: MemberStatus): Promise<void> {
    const message = 'If it is running, or runs again, it sets its copy of the data aside and serves nothing.';
    return runIfAgreed({ title: `Remove ${name}?`, message, action: 'Remove', danger: true }, [
      'ha',
      'remove',
      name,
    ]).then(onchange);
  }
</script>

<table class="plain">
  <thead>
    <tr>
      <th>Member</th><th>Address</th><th>Role</th><th>Lag</th><th>Version</th><th>State</th><th class="end">Actions</th>
    </tr>
  </thead>
  <tbody>
    {#each group.members as member (member.name)}
      {@const { name, address, role, lag, version, reachable, problem } = member}
      <tr>
        <td>
          {name}
          {#if name === group.name}<span class="muted">(this one)</span>{/if}
        </td>
        <td class="mono">{address}</td>
        <td><Badge tone={role === 'leader' ? 'accent' : 'neutral'}>{capitalize(role)}</Badge></td>
        <td>{lag === null ? '–' : lag === 0 ? 'None' : count(lag, 'commit')}</td>
        <td>{version ?? '–'}</td>
        <td class="wrap">
          {#if problem}{problem}
          {:else if reachable}<Badge tone="good">Running</Badge>
          {:else if group.leader === null}<Badge>Unknown</Badge>
          {:else}<Badge tone="danger">Cannot be reached</Badge>{/if}
        </td>
        <td class="end">
          {#if mayChange && role === 'follower' && reachable}
            <Button needs="ha handover" variant="quiet" onclick={() => handOver(member)}>Make leader…</Button>
          {/if}
          {#if mayChange && role !== 'leader' && name !== group.name}
            <Button needs="ha remove" variant="quiet" onclick={() => remove(member)}>Remove…</Button>
          {/if}
        </td>
      </tr>
    {/each}
  </tbody>
</table>
