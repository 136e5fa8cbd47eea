<script lang="ts">
  import { type Success, command, optionWords } from '../../api/client.ts';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import Notice from '../../components/Notice.svelte';
  import SelectField from '../../components/SelectField.svelte';
  import TextField from '../../components/TextField.svelte';

  const { admin, onclose }: { admin: string; onclose: () => void } = $props();
  const LIFETIMES = [
    { value: '', label: 'Until it is revoked' },
    { value: '1d', label: 'A day' },
    { value: '30d', label: '30 days' },
    { value: '365d', label: 'A year' },
  ];
  let label = $state('');
  let lifetime = $state('');
  let error = $state<string>();
  let made = $state.raw<Success>();

  async function make(): Promise<void> {
    const answer = await command(['admin', admin, 'createToken', label, ...optionWords({ lifetime })]);
    [made, error] = answer.ok ? [answer, undefined] : [undefined, answer.error];
  }
</script>

<Dialog title="New token for {admin}" action={made ? undefined : 'Make'} {error} onsubmit={make} {onclose}>
  {#if made}
    <p role="status">Copy it now. Nameplate keeps only its hash, and cannot show it again.</p>
    <CodeBlock text={(made.result as { token: string }).token} label="the token" />
    {#each made.warnings as warning (warning)}<Notice tone="warning">{warning}</Notice>{/each}
  {:else}
    <TextField
      label="Label"
      help="Where it will be used, to tell it from the others."
      mono={false}
      bind:value={label}
    />
    <SelectField label="Lasts" bind:value={lifetime} options={LIFETIMES} />
  {/if}
</Dialog>
