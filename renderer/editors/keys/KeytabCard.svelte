<script lang="ts">
  import type { KeytabEntry } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Card from '../../components/Card.svelte';
  import KeytabFile from './KeytabFile.svelte';

  const { name }: { name: string } = $props();
  const entries = live({ topics: ['config'] }, () => ask<KeytabEntry[]>('keytab', name, 'entries'));
</script>

<Card title="Keys">
  <ul class="plain-list">
    {#each entries.value ?? [] as { principal, kvno, enctype }, index (index)}
      <li><span class="mono wrap">{principal}</span> <span class="small muted">version {kvno}, {enctype}</span></li>
    {/each}
  </ul>
  {#if catalogue.may('keytab rotate')}
    <p class="muted">When you replace the keytab, the old keys go on working for a week.</p>
    <KeytabFile {name} exists />
  {/if}
</Card>
