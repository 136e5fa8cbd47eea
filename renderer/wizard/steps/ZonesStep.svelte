<script lang="ts">
  import Badge from '../../components/Badge.svelte';
  import Notes from '../parts/Notes.svelte';
  import Question from '../parts/Question.svelte';
  import { session } from '../session.svelte.ts';

  const PURPOSES = { names: 'Names to addresses', addresses: 'Addresses to names', services: 'Windows services' };
  const isElsewhere = $derived(session.asks('dns-server'));
  const zones = $derived(session.problemOf('domain') ? undefined : session.plan!.outline?.zones);
</script>

<p class="muted">
  A device that calls itself <span class="mono">printer</span> becomes
  <span class="mono wrap">printer.{zones?.[0].name ?? '…'}</span>.
</p>
<div class="pair">
  <Question
    field="domain"
    label="Domain"
    help={session.start === 'dns-elsewhere'
      ? 'A zone that your DNS server is the primary for.'
      : session.start === 'windows-shared' || isElsewhere
        ? 'The name of the Active Directory domain.'
        : 'A name ending in .internal, or one of your own that has no public records.'}
  />
  <Question field="windows-domain" label="Windows domain" help="The name of the Active Directory domain." />
  <Question
    field="forwarders"
    label="Forward other names to"
    help="Resolvers for the Internet, separated by commas. Each is an address, tls://ADDR#HOST or https://…"
    placeholder="None"
  />
</div>
<Notes />
{#if zones}
  <table class="plain">
    <thead>
      <tr><th>Zone</th><th>What it holds</th><th class="end">State</th></tr>
    </thead>
    <tbody>
      {#each zones as { name, purpose, exists } (name)}
        <tr>
          <td class="mono wrap">{name}</td>
          <td class="muted">{PURPOSES[purpose]}</td>
          <td class="end">
            {#if isElsewhere}<Badge>On your server</Badge>{:else if exists}<Badge>
                Exists, and is kept
              </Badge>{:else}<Badge tone="accent">New</Badge>{/if}
          </td>
        </tr>
      {/each}
    </tbody>
  </table>
{/if}
