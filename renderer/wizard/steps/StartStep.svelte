<script lang="ts">
  import Building from '@lucide/svelte/icons/building-2';
  import FolderTree from '@lucide/svelte/icons/folder-tree';
  import Globe from '@lucide/svelte/icons/globe';
  import Layers from '@lucide/svelte/icons/layers-2';
  import Play from '@lucide/svelte/icons/play';
  import Router from '@lucide/svelte/icons/router';
  import ShieldCheck from '@lucide/svelte/icons/shield-check';
  import type { SampleStatus } from '../../../core/api/contract.ts';
  import { command } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import Notice from '../../components/Notice.svelte';
  import { link } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import Options, { type Option } from '../parts/Options.svelte';
  import { session } from '../session.svelte.ts';

  const STARTS: Option[] = [
    {
      value: 'office',
      icon: Building,
      title: 'An office or lab',
      text: 'This computer hands out addresses and answers for the names.',
    },
    {
      value: 'windows-subdomain',
      icon: FolderTree,
      title: 'A Windows domain below the DNS domain',
      text: 'Like an office, with Active Directory as ad.example.com inside example.com.',
    },
    {
      value: 'windows-shared',
      icon: Layers,
      title: 'A Windows domain that shares its name',
      text: 'Like an office, with Active Directory and DNS both called example.com.',
    },
    {
      value: 'active-directory',
      icon: ShieldCheck,
      title: 'DHCP here, names in Active Directory',
      text: 'This computer hands out addresses and sends the names to your domain controller, with Kerberos.',
    },
    {
      value: 'dns-elsewhere',
      icon: Router,
      title: 'DHCP here, DNS elsewhere',
      text: 'This computer hands out addresses and sends the names to your BIND.',
    },
    {
      value: 'dhcp-elsewhere',
      icon: Globe,
      title: 'DNS here, DHCP elsewhere',
      text: 'Your Kea hands out addresses and sends the names to this computer.',
    },
  ];

  let busy = $state(false);
  let error = $state<string>();

  async function trySample(): Promise<void> {
    busy = true;
    const answer = await command(['sample', 'start']);
    [busy, error] = [false, answer.ok ? undefined : answer.error];
    if (answer.ok) route.go(link(['devices'], { search: (answer.result as SampleStatus).zone }));
  }
</script>

<p class="muted">
  {#if session.plan!.outline?.zones[0].exists || session.plan!.outline?.scope}
    The answers start from what is configured now. Set-up only adds and adjusts: it removes nothing, and keeps keys.
  {:else}
    Nameplate gives each device a name as it joins the network, and takes the name away when it leaves.
  {/if}
</p>
<Options field="start" label="Starting point" options={STARTS} />
<div class="sample row">
  <p class="grow">
    <strong>Just looking?</strong>
    <span class="muted">Watch simulated devices. It touches no real network.</span>
  </p>
  <Button icon={Play} {busy} onclick={trySample}>Try it on this computer</Button>
</div>
<p class="muted">
  Coming from another DNS or DHCP server? <a href={link(['move-in'])}>Move in</a> with their zones, leases and names.
</p>
{#if error}<Notice tone="danger">{error}</Notice>{/if}

<style>
  .sample {
    gap: var(--space-4);
    padding: 9px var(--space-3);
    border-radius: var(--radius-large);
    background: var(--surface-sunken);
  }
  strong {
    display: block;
    font-weight: 600;
  }
  @media (width < 720px) {
    .sample {
      flex-wrap: wrap;
      gap: var(--space-2);
    }
    .sample p {
      flex-basis: 100%;
    }
  }
</style>
