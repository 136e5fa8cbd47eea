<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import { formatNumber } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import ReserveDialog from './ReserveDialog.svelte';

  const IDENTIFIERS = {
    'client-id': 'Client identifier',
    duid: 'DUID',
    'circuit-id': 'Circuit',
    'remote-id': 'Remote',
  };
  type Reservation = { name: string } & Record<'mac' | 'host-name' | keyof typeof IDENTIFIERS, string | null>;

  const { className, name }: { className: string; name: string } = $props();
  const LISTED = 12;
  const list = live({ topics: ['config'] }, () => ask<Reservation[]>(className, name, 'listReservations'));
  const reservations = $derived(list.value ?? []);
  let isReserving = $state(false);

  function ownersOf(reservation: Reservation): string[] {
    if (reservation['host-name']) return [reservation['host-name']];
    const identifiers = Object.entries(IDENTIFIERS).flatMap(([key, label]) => {
      const value = reservation[key as keyof typeof IDENTIFIERS];
      return value ? `${label} ${value}` : [];
    });
    return [...(reservation.mac?.match(/[^,]+/g) ?? []), ...identifiers];
  }
</script>

<Card title="Reservations">
  {#snippet actions()}
    <Button icon={Plus} needs="reservation create" onclick={() => (isReserving = true)}>Reserve…</Button>
  {/snippet}
  {#if reservations.length === 0}
    <p class="muted">A reservation gives one device the same address every time.</p>
  {:else}
    <table class="plain">
      <thead><tr><th>Address</th><th>For</th></tr></thead>
      <tbody class="mono">
        {#each reservations.slice(0, LISTED) as reservation (reservation.name)}
          <tr>
            <td><a href={editorLink('reservation', reservation.name)}>{reservation.name}</a></td>
            <td class="wrap">
              {#each ownersOf(reservation) as owner (owner)}<div>{owner}</div>{/each}
            </td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if reservations.length > LISTED}<a href={editorLink('reservation')}>
        And {formatNumber(reservations.length - LISTED)} more
      </a>{/if}
  {/if}
</Card>
{#if isReserving}<ReserveDialog {className} {name} onclose={() => (isReserving = false)} />{/if}
