<script lang="ts">
  import Upload from '@lucide/svelte/icons/upload';
  import type { MapStatus } from '../../../core/api/contract.ts';
  import { act } from '../../api/act.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import Time from '../../components/Time.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { editorLink } from '../../lib/links.ts';
  import TransferDialog from './TransferDialog.svelte';
  import { MAP_STATES } from './clusters.ts';

  const { map, linked = false }: { map: MapStatus; linked?: boolean } = $props();
  const { name, lacks, ends, from } = $derived(map);
  let isPushing = $state(false);

  async function withdraw(): Promise<void> {
    const message = `This removes what the map set up here, for ${ends[0].covers.join(', ') || 'nothing so far'}. Another push brings it back.`;
    if (await confirm({ title: `Withdraw the map ${name}?`, message, action: 'Withdraw', danger: true }))
      await act([['dns-update-map', name, 'withdraw']]);
  }
</script>

<Card title="Map {name}">
  {#snippet actions()}<Badge tone={MAP_STATES[map.state][0]}>{MAP_STATES[map.state][1]}</Badge>{/snippet}
  {#if from}<p class="muted wrap">Pushed here by {from}.</p>{/if}
  {#if lacks.length > 0}<Notice tone="warning">It lacks {lacks.join(', ')}.</Notice>{/if}
  {#each ends as end (end.cluster)}
    <div>
      <p class="row">
        <span class="grow wrap">
          <span class="mono">{end.cluster}</span> <span class="muted">{end.serves.join(' and ')}</span>
        </span>
        {#if ends.length > 1}<Badge tone={MAP_STATES[end.state][0]}>{MAP_STATES[end.state][1]}</Badge>{/if}
      </p>
      {#if end.covers.length > 0}
        <p class="small muted">
          Covers {end.covers.join(', ')}{#if end.asOf}, as read <Time at={end.asOf} />{/if}.
        </p>
      {/if}
      {#each end.notes as note, index (index)}<p class="small wrap">{note}</p>{/each}
    </div>
  {/each}
  <div class="row wrapping">
    {#if from}
      <Button needs="dns-update-map withdraw" onclick={withdraw}>Withdraw…</Button>
    {:else if ends.some(({ cluster }) => cluster !== 'localhost')}
      <Button
        needs="dns-update-map push"
        variant={map.state === 'needs-push' ? 'primary' : 'normal'}
        icon={Upload}
        onclick={() => (isPushing = true)}
      >
        Push…
      </Button>
    {/if}
    {#if linked && !from}<Button href={editorLink('dns-update-map', name)}>Edit</Button>{/if}
  </div>
</Card>
{#if isPushing}
  <TransferDialog
    title="Push the map {name}"
    action="Push"
    line={['dns-update-map', name, 'push']}
    onclose={() => (isPushing = false)}
  />
{/if}
