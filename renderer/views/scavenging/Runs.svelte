<script lang="ts">
  import Undo from '@lucide/svelte/icons/undo-2';
  import type { ScavengeStatus } from '../../../core/api/contract.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import { count, formatMoment } from '../../lib/format.ts';

  const { runs, onundo }: { runs: ScavengeStatus['runs']; onundo: (id: number) => unknown } = $props();
</script>

<Card title="Past runs">
  {#if runs.length === 0}
    <p class="muted">No run has removed anything yet.</p>
  {:else}
    <table class="plain">
      <thead><tr><th>When</th><th>By</th><th>Removed</th><th><span class="visually-hidden">Undo</span></th></tr></thead>
      <tbody>
        {#each runs.toSorted((one, other) => other.id - one.id) as { id, at, by, removed, undone } (id)}
          <tr>
            <td>{formatMoment(at)}</td>
            <td class="muted">{by}</td>
            <td>{count(removed, 'record')}</td>
            <td class="end">
              {#if undone}<Badge>Undone</Badge>{:else}<Button
                  needs="zone scavenge undo"
                  icon={Undo}
                  onclick={() => onundo(id)}
                >
                  Put back
                </Button>{/if}
            </td>
          </tr>
        {/each}
      </tbody>
    </table>
  {/if}
</Card>
