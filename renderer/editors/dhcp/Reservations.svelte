<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import { announce } from '../../api/act.ts';
  import { ask, command, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import TextField from '../../components/TextField.svelte';
  import { formatNumber } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';

  type Reservation = { name: string } & Record<'mac' | 'client-id' | 'host-name', string | null>;

  const { className, name }: { className: string; name: string } = $props();
  const LISTED = 12;
  const list = live({ topics: ['config'] }, () => ask<Reservation[]>(className, name, 'listReservations'));
  const reservations = $derived(list.value ?? []);
  let form = $state<{ address: string; client: string; hostName: string; error?: string }>();

  async function add(): Promise<void> {
    const typed = form!;
    const words = [typed.address.trim(), typed.client.trim(), ...optionWords({ 'host-name': typed.hostName.trim() })];
    const answer = await command([className, name, 'addReservation', ...words]);
    if (!answer.ok) return void (typed.error = answer.error);
    form = undefined;
    announce([answer]);
  }
</script>

<Card title="Reservations">
  {#snippet actions()}
    <Button icon={Plus} onclick={() => (form = { address: '', client: '', hostName: '' })}>Reserve…</Button>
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
            <td class="wrap">{reservation['host-name'] ?? reservation.mac ?? reservation['client-id']}</td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if reservations.length > LISTED}<a href={editorLink('reservation')}>
        And {formatNumber(reservations.length - LISTED)} more
      </a>{/if}
  {/if}
</Card>
{#if form}
  <Dialog
    title="Reserve an address"
    action="Reserve"
    error={form.error}
    onsubmit={add}
    onclose={() => (form = undefined)}
  >
    <TextField label="Address" required bind:value={form.address} />
    <TextField
      label={className === 'scope' ? 'MAC address' : 'DUID or MAC address'}
      required
      bind:value={form.client}
    />
    <TextField label="Host name" help="When empty, the device’s own name is used." bind:value={form.hostName} />
  </Dialog>
{/if}
