<script lang="ts">
  import Eye from '@lucide/svelte/icons/eye';
  import RefreshCw from '@lucide/svelte/icons/refresh-cw';
  import type { ObjectDetail } from '../../../core/api/contract.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Facts from '../../components/Facts.svelte';
  import { clock } from '../../lib/clock.svelte.ts';
  import { formatMoment } from '../../lib/format.ts';
  import KeySnippets from './KeySnippets.svelte';
  import RotateDialog from './RotateDialog.svelte';

  const { object }: { object: ObjectDetail } = $props();
  const { 'secret-changed': changed, 'previous-secret-expires': overlapEnds, algorithm } = $derived(object.given);
  let dialog = $state<'export' | 'rotate'>();

  function close(): void {
    dialog = undefined;
  }
</script>

<Card title="Sharing the secret">
  <Facts
    facts={[
      ['Last changed', changed && formatMoment(changed)],
      ['Old one works until', Date.parse(overlapEnds) > clock.now && formatMoment(overlapEnds)],
    ]}
  />
  <div class="row wrapping">
    <Button needs="key export" icon={Eye} onclick={() => (dialog = 'export')}>Export…</Button>
    <Button needs="key rotate" icon={RefreshCw} onclick={() => (dialog = 'rotate')}>Rotate…</Button>
  </div>
</Card>
{#if dialog === 'export'}<KeySnippets name={object.name} onclose={close} />{/if}
{#if dialog === 'rotate'}<RotateDialog
    name={object.name}
    present={algorithm ?? object.fallbacks.algorithm?.text}
    onclose={close}
  />{/if}
