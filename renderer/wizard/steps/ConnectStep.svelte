<script lang="ts">
  import type { SetupSnippet } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Notice from '../../components/Notice.svelte';
  import KeytabFile from '../../editors/keys/KeytabFile.svelte';
  import Arrivals from '../parts/Arrivals.svelte';
  import ConnectionTest from '../parts/ConnectionTest.svelte';
  import { session } from '../session.svelte.ts';

  const snippets = live({ topics: ['config'] }, () => ask<SetupSnippet[]>('setup', 'snippets', ...session.words));
  const isBind = session.start === 'dns-elsewhere';
  const outline = $derived(session.plan!.outline);
</script>

<p class="muted">
  {#if outline?.keytab}
    Nameplate needs an account in the domain, and that account’s keytab. Keep the file as you would a password.
  {:else}
    Nameplate’s side is done. Paste these lines into {isBind ? 'BIND' : 'Kea'}. They hold the key’s secret, so keep them
    as you would a password.
  {/if}
</p>
{#if snippets.error}<Notice tone="danger">{snippets.error}</Notice>{/if}
{#each snippets.value?.filter(({ id }) => id !== 'store-keytab') ?? [] as { where, text } (where)}
  <figure aria-label={where}>
    <figcaption>{where}</figcaption>
    <CodeBlock {text} label="these lines" />
  </figure>
{/each}
{#if outline?.keytab}
  {@const { name, exists } = outline.keytab}
  {@const kdc = session.asks('dns-server') ? [`kdc=${session.valueOf('dns-server').replace(/[:#].*/, '')}`] : []}
  {#if exists}<Notice tone="good">The keytab is stored.</Notice>{/if}
  <KeytabFile {name} {exists} settings={kdc} onstored={() => session.check()} />
  {#if exists && session.asks('dns-server') && outline.updateConfig}<ConnectionTest
      updateConfig={outline.updateConfig}
    />{/if}
{:else if isBind}
  <p>
    Then run <code>rndc reload</code>. A zone takes <code>update-policy</code> or <code>allow-update</code>, not both,
    and BIND must be able to write in the folder of its file.
  </p>
  {#if outline?.updateConfig}<ConnectionTest updateConfig={outline.updateConfig} />{/if}
{:else}
  <p>Then restart <code>kea-dhcp-ddns</code> and <code>kea-dhcp4</code>. The first update to arrive shows below.</p>
  {#if outline}<Arrivals />{/if}
{/if}

<style>
  figcaption {
    margin-bottom: var(--space-1);
    font-weight: 500;
  }
</style>
