<script lang="ts">
  import type { ReplicaObject } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { capitalize } from '../../lib/format.ts';
  import ShareDialog from './ShareDialog.svelte';
  import { CLUSTER_TOPICS } from './clusters.ts';

  const { cluster }: { cluster: string } = $props();
  const COMPARISONS = {
    same: ['good', 'Same'],
    differs: ['warning', 'Differs'],
    absent: ['neutral', 'Absent'],
    unknown: ['neutral', 'Secret hidden'],
  } as const;
  const replica = live({ topics: CLUSTER_TOPICS }, () =>
    ask<{ objects: ReplicaObject[] }>('cluster', cluster, 'replica'),
  );
  let pulled = $state.raw<ReplicaObject>();
</script>

<ReadError error={replica.error} />
<table class="plain">
  <thead>
    <tr><th>Kind</th><th>Name</th><th>Here</th><th><span class="visually-hidden">Action</span></th></tr>
  </thead>
  <tbody>
    {#each replica.value?.objects ?? [] as object, index (index)}
      <tr>
        <td>{capitalize(catalogue.classNamed(object.class)!.title)}</td>
        <td class="mono wrap">{object.name}</td>
        <td><Badge tone={COMPARISONS[object.here][0]}>{COMPARISONS[object.here][1]}</Badge></td>
        <td class="end">
          {#if object.here !== 'same'}<Button needs="acl pull" variant="quiet" onclick={() => (pulled = object)}>
              Pull…
            </Button>{/if}
        </td>
      </tr>
    {/each}
  </tbody>
</table>
{#if pulled}<ShareDialog action="Pull" clusters={[cluster]} object={pulled} onclose={() => (pulled = undefined)} />{/if}
