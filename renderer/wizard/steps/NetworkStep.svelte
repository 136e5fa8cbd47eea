<script lang="ts">
  import Button from '../../components/Button.svelte';
  import Checkbox from '../../components/Checkbox.svelte';
  import Notice from '../../components/Notice.svelte';
  import SelectField from '../../components/SelectField.svelte';
  import MoreSubnets from '../parts/MoreSubnets.svelte';
  import Notes from '../parts/Notes.svelte';
  import PortProblems from '../parts/PortProblems.svelte';
  import Question from '../parts/Question.svelte';
  import { session } from '../session.svelte.ts';

  const attachments = $derived(session.plan!.attachments.filter(({ loopback }) => !loopback));
  const options = $derived(
    attachments.map((each) => ({
      value: each.address,
      label: `${each.interface} – ${each.address}/${each.prefixLength}`,
    })),
  );

  function choose(address: string): void {
    session.answer({ interface: attachments.find((each) => each.address === address)!.interface, address });
  }
</script>

{#if attachments.length === 0}
  <p class="muted">Nameplate serves a network that this computer is on.</p>
  <Notice tone="danger">
    This computer has no IPv4 address on any network. Connect it, or go back and try the sample network.
    {#snippet actions()}<Button onclick={() => session.check()}>Check again</Button>{/snippet}
  </Notice>
{:else}
  <p class="muted">These values are proposed from this computer’s own connection.</p>
  <PortProblems />
  <div class="pair">
    <SelectField
      label="This computer’s connection"
      attribute="interface"
      help="Its address must be fixed, not taken from DHCP."
      error={session.problemOf('interface') ?? session.problemOf('address')}
      {options}
      bind:value={() => session.valueOf('address'), choose}
    />
    <Question field="subnet" label="Subnet" help="The devices’ network. It may be behind a relay." />
    <Question
      field="first-address"
      label="First address to hand out"
      help="Leave out addresses that are set by hand on devices."
    />
    <Question
      field="last-address"
      label="Last address to hand out"
      help="The range includes the first and last addresses."
    />
    <Question field="router" label="Router" help="The default gateway that devices are given." placeholder="None" />
    <Question field="lease-time" label="Lease time" help="How long an address is kept, as in 8h or 1d." />
    <Question
      field="dns-server"
      label={session.start === 'active-directory' ? 'Domain controller' : 'Your DNS server'}
      help="{session.start === 'active-directory' ? 'Its' : 'The primary’s'} address. Devices will ask it too."
    />
    <Question field="controllers" label="Domain controllers" help="Their fixed addresses, separated by commas." />
    <Question field="controller-names" label="Their host names" help="In the same order, as in dc1, dc2." />
  </div>
  {#if session.asks('secure-updates')}
    <Checkbox
      label="Take secure updates"
      help="Controllers are then trusted by their Kerberos accounts and not by address, and each member may register its own name. Set-up gives you the commands that make the keytab."
      bind:checked={
        () => session.valueOf('secure-updates') === 'true', (isOn) => session.answer({ 'secure-updates': String(isOn) })
      }
    />
  {/if}
  <MoreSubnets />
  <Notes />
{/if}
