<script lang="ts">
  import type { KeaNameHistory } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { act } from '../../api/act.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { PUBLICATION_TOPICS } from '../../api/topics.ts';
  import Button from '../../components/Button.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import Facts from '../../components/Facts.svelte';
  import History from '../../components/History.svelte';
  import Notice from '../../components/Notice.svelte';
  import { confirm } from '../../lib/confirm.svelte.ts';
  import { formatDuration } from '../../lib/format.ts';
  import NameState from './NameState.svelte';

  const { address, onclose }: { address: string; onclose: () => void } = $props();
  const told = live({ topics: PUBLICATION_TOPICS, costly: true }, () =>
    ask<KeaNameHistory>('kea-feed', 'explain', address),
  );
  const name = $derived(told.value?.name);

  async function remove(): Promise<void> {
    const message = `This removes the records of ${address} from DNS. They return only if Kea asks for them again.`;
    if (await confirm({ title: 'Remove the name?', message, action: 'Remove', danger: true }))
      await act([['kea-feed', 'remove', address]]);
  }
</script>

<Dialog title={address} wide error={told.error} {onclose}>
  {#if name}
    <div class="row">
      <span class="mono wrap">{bareName(name.name ?? name.asked)}</span>
      <span class="grow"><NameState {name} /></span>
      {#if name.state !== 'removing'}<Button needs="kea-feed remove" onclick={remove}>Remove…</Button>{/if}
    </div>
    {#if name.problem}<Notice tone="warning">{name.problem}</Notice>{/if}
    <Facts
      facts={[
        ['Asked for', name.name !== null && name.name !== name.asked && bareName(name.asked), 'mono'],
        ['Records', name.sides.join(' and ')],
        ['TTL', formatDuration(name.ttl)],
        ['Conflict mode', name.mode, 'mono'],
        ['DHCID', name.dhcid, 'mono'],
      ]}
    />
  {:else if told.value}
    <p class="muted">This address has no name from Kea.</p>
  {/if}
  {#if told.value?.story.length}
    <h3>What happened</h3>
    <History events={told.value.story} />
  {/if}
</Dialog>
