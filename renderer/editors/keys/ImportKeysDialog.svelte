<script lang="ts">
  import { announce, showingFailure } from '../../api/act.ts';
  import { command } from '../../api/client.ts';
  import Checkbox from '../../components/Checkbox.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import Field, { type ControlAttributes } from '../../components/Field.svelte';
  import FileButton from '../../components/FileButton.svelte';
  import { toBase64 } from '../../lib/files.ts';

  const { onclose }: { onclose: () => void } = $props();
  const PATH = 'Key file';
  const EXAMPLE = 'key "NAME" {\n  algorithm hmac-sha256;\n  secret "BASE64";\n};';
  let text = $state('');
  let replace = $state(false);
  let error = $state<string>();

  async function submit(): Promise<void> {
    const answer = await command(['import', 'keys', PATH, ...(replace ? ['-replace'] : [])], {
      [PATH]: await toBase64(text),
    });
    if (!answer.ok) return void (error = answer.error);
    announce([answer]);
    onclose();
  }

  function open([file]: File[]): Promise<void> {
    return showingFailure(async () => (text = await file.text()));
  }
</script>

<Dialog title="Import keys" action="Import" onsubmit={submit} {onclose}>
  <Field
    label="Key blocks"
    help="As BIND, tsig-keygen or nameplate keygen writes them. Paste them, or open a file."
    {error}
  >
    {#snippet children(control: ControlAttributes)}
      <textarea class="mono" rows="7" spellcheck="false" required placeholder={EXAMPLE} bind:value={text} {...control}
      ></textarea>
    {/snippet}
  </Field>
  <div><FileButton label="Open a file…" onchoose={open} /></div>
  <Checkbox
    label="Replace keys that have the same name"
    help="Their present secrets are lost."
    bind:checked={replace}
  />
</Dialog>
