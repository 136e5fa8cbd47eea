<!-- @component Looks for another DHCP server, before consent to start this one is asked for. -->
<script lang="ts">
  import RotateCw from '@lucide/svelte/icons/rotate-cw';
  import { onMount } from 'svelte';
  import type { ServerProbe } from '../../../core/api/contract.ts';
  import Busy from '../../components/Busy.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import { lookForServers } from '../consent.ts';
  import { session } from '../session.svelte.ts';

  const interfaces = session.plan!.outline!.interfacesToProbe;
  let looks = $state.raw<ServerProbe[]>();

  async function lookAround(): Promise<void> {
    looks = undefined;
    looks = await (session.looking = lookForServers(interfaces));
  }

  function keepOtherServer(): void {
    session.answer({ start: 'dhcp-elsewhere' });
    session.open('start');
  }

  onMount(() => {
    void lookAround();
    return () => (session.looking = undefined);
  });
</script>

<Card title="Other DHCP servers">
  {#snippet actions()}<Button variant="quiet" icon={RotateCw} busy={!looks} onclick={lookAround}>
      Look again
    </Button>{/snippet}
  <div class="stack" role="status">
    {#each looks ?? [] as { interface: name, outcome, servers, reason } (name)}
      {#if outcome === 'none'}
        <p class="row"><ToneIcon tone="good" />No other DHCP server answered on {name}.</p>
      {:else if outcome === 'found'}
        <Notice tone="warning">
          <div class="stack found">
            {#each servers as { address, offered } (address)}
              <p><strong>Another DHCP server answers at {address}.</strong> It offered {offered}.</p>
            {/each}
            <p>
              With two, each device takes whichever answers first, and addresses can clash. Turn that one off (it is
              often in the router) and look again, or keep it and use Nameplate for DNS alone.
            </p>
            <div><Button onclick={keepOtherServer}>Keep that DHCP server</Button></div>
          </div>
        </Notice>
      {:else}
        <Notice tone="warning">
          <strong>Nameplate could not look for another DHCP server on {name}.</strong>
          {reason} Make sure yourself that there is none.
        </Notice>
      {/if}
    {:else}
      <Busy text="Looking for another DHCP server on {interfaces.join(' and ')}…" />
    {/each}
  </div>
</Card>

<style>
  .found {
    gap: var(--space-2);
  }

  strong {
    font-weight: 600;
  }
</style>
