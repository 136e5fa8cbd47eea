<script lang="ts">
  import RefreshCw from '@lucide/svelte/icons/refresh-cw';
  import type { ClusterStatus } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import Time from '../../components/Time.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { count } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import ReplicaTable from './ReplicaTable.svelte';
  import ShareDialog from './ShareDialog.svelte';

  const { cluster }: { cluster: ClusterStatus } = $props();
  const STATES = {
    reachable: ['good', 'Reachable'],
    unreachable: ['danger', 'Unreachable'],
    untried: ['neutral', 'Not tried yet'],
  } as const;
  const { name, address, problem, replica, pending } = $derived(cluster);
  const pushes = $derived(count(pending.length, 'push', 'pushes'));
  let running = $state<string>();
  let isPulling = $state(false);
  let isReplicaOpen = $state(false);

  async function run(verb: string, done?: string): Promise<void> {
    running = verb;
    await act([['cluster', name, verb]], { done });
    running = undefined;
  }

  async function giveUp(): Promise<void> {
    const message = `This gives up ${pushes}. ${name} stays as it is, with any map that was to be withdrawn.`;
    if (await confirm({ title: `Give up on ${name}?`, message, action: 'Give up', danger: true })) await run('forget');
  }
</script>

<Card title={name}>
  {#snippet actions()}<Badge tone={STATES[cluster.state][0]}>{STATES[cluster.state][1]}</Badge>{/snippet}
  <p>
    <a class="mono" href={editorLink('cluster', name)}>{address}</a>
    <span class="muted">
      · {#if replica}replica read <Time at={replica.readAt} />{:else}no replica yet{/if}
    </span>
  </p>
  {#if problem}<Notice tone="warning">{problem}</Notice>{/if}
  {#if pending.length > 0}
    <div>
      <h3>{pushes} waiting</h3>
      <ul class="plain-list">
        {#each pending as push (`${push.class} ${push.name}`)}
          <li class="wrap">
            {push.action === 'withdraw' ? 'Withdraw' : 'Push'}
            <span class="mono">{push.class} {push.name}</span>
            <span class="muted">· {push.by}, <Time at={push.at} /></span>
            {#if push.problem && push.problem !== problem}<p class="small muted">{push.problem}</p>{/if}
          </li>
        {/each}
      </ul>
    </div>
  {/if}
  <div class="row wrapping">
    {#if pending.length > 0}
      <Button
        needs="cluster retry"
        variant="primary"
        busy={running === 'retry'}
        onclick={() => run('retry', `Pushed to ${name}`)}
      >
        Retry
      </Button>
      <Button needs="cluster forget" onclick={giveUp}>Give up…</Button>
    {/if}
    <Button
      needs="cluster refresh"
      icon={RefreshCw}
      busy={running === 'refresh'}
      onclick={() => run('refresh', `Read ${name}`)}
    >
      Refresh
    </Button>
    <Button needs="acl pull" onclick={() => (isPulling = true)}>Pull…</Button>
  </div>
  {#if replica?.objects}
    <details bind:open={isReplicaOpen}>
      <summary>{count(replica.objects, 'object')} there</summary>
      {#if isReplicaOpen}<ReplicaTable cluster={name} />{/if}
    </details>
  {/if}
</Card>
{#if isPulling}<ShareDialog action="Pull" clusters={[name]} onclose={() => (isPulling = false)} />{/if}
