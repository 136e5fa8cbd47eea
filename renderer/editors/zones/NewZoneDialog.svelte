<script lang="ts">
  import { bareName } from '../../../core/base/prose.ts';
  import { announce } from '../../api/act.ts';
  import { Attachments } from '../../api/attachments.svelte.ts';
  import { liveNames } from '../../api/catalogue.svelte.ts';
  import { command, type Failure, optionWords, type Words } from '../../api/client.ts';
  import Checkbox from '../../components/Checkbox.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import FileButton from '../../components/FileButton.svelte';
  import NeededFile from '../../components/NeededFile.svelte';
  import SelectField from '../../components/SelectField.svelte';
  import Tabs from '../../components/Tabs.svelte';
  import TextField from '../../components/TextField.svelte';
  import { forwardFirst, isReverseZone } from '../../lib/format.ts';
  import { editorLink } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';

  type Origin = 'empty' | 'network' | 'file';

  const { onclose }: { onclose: () => void } = $props();
  const ORIGINS: { value: Origin; label: string }[] = [
    { value: 'empty', label: 'Empty' },
    { value: 'network', label: 'For a network' },
    { value: 'file', label: 'From a zone file' },
  ];
  /** Enough of a file to hold its first $ORIGIN. */
  const HEAD_BYTES = 8192;

  const zones = liveNames(() => 'zone');
  const templates = liveNames(() => 'zone-template');
  const attachments = new Attachments();
  let origin = $state<Origin>('empty');
  let name = $state('');
  let server = $state('');
  let contact = $state('');
  let template = $state('');
  let file = $state('');
  let protect = $state(true);
  let failure = $state.raw<Failure>();

  const nameError = $derived(failure?.attribute === 'name' ? failure.error : undefined);
  const domain = $derived.by(() => {
    if (origin === 'empty') return bareName(name.trim()) || 'example.com';
    const [first] = forwardFirst(zones.value ?? []);
    return first && !isReverseZone(first) ? bareName(first) : 'localhost';
  });

  async function chooseFiles(files: File[]): Promise<void> {
    attachments.offer(files);
    failure = undefined;
    const heads = await Promise.all(files.map((each) => each.slice(0, HEAD_BYTES).text()));
    const main = Math.max(
      0,
      heads.findIndex((head) => /\sSOA\s/i.test(head)),
    );
    file = files[main].name;
    name ||= bareName(
      /^\$ORIGIN\s+(\S{2,})/im.exec(heads[main])?.[1] ?? file.replace(/^db\.|\.(zone|db|txt|dns)$/g, ''),
    );
  }

  function source(): Words {
    if (origin === 'file') return [`file=${file}`, `protect=${protect}`];
    return [server.trim() || `ns1.${domain}`, contact.trim() || `hostmaster@${domain}`];
  }

  async function create(): Promise<void> {
    if (origin === 'file' && !file) return void (failure = { ok: false, error: 'Choose a zone file first.' });
    if (origin === 'network' && !name.includes('/'))
      return void (failure = {
        ok: false,
        attribute: 'name',
        error: 'Write the network with its length, as in 192.0.2.0/24.',
      });
    const line = ['zone', name.trim(), 'create', 'primary', ...source(), ...optionWords({ template })];
    const answer = await attachments.send((files) => command(line, files));
    if (!answer.ok) return void (failure = answer);
    announce([answer]);
    route.go(editorLink('zone', (answer.result as { name: string }).name));
  }

  function supply(path: string, included: File): Promise<void> {
    attachments.assign(path, included);
    return create();
  }
</script>

<Dialog
  title="New zone"
  action="Create"
  error={nameError || failure?.needsFile ? undefined : failure?.error}
  onsubmit={create}
  {onclose}
>
  <Tabs label="How to make it" tabs={ORIGINS} bind:value={origin}>
    <div class="stack">
      {#if origin === 'file'}
        <div class="row">
          <FileButton label="Choose files…" multiple onchoose={chooseFiles} />
          <span class="small muted wrap">
            {attachments.offered.map((each) => each.name).join(', ') || 'The zone file, and any that it includes.'}
          </span>
        </div>
        {#if attachments.offered.length > 1}
          <SelectField label="Zone file" options={attachments.offered.map((each) => each.name)} bind:value={file} />
        {/if}
      {/if}
      {#if origin === 'network'}
        <TextField
          label="Network"
          help="Makes the reverse zones that give its addresses their names."
          placeholder="192.0.2.0/24"
          required
          error={nameError}
          bind:value={name}
        />
      {:else}
        <TextField label="Zone name" placeholder="example.com" required error={nameError} bind:value={name} />
      {/if}
      {#if origin === 'file'}
        <Checkbox
          label="Protect the imported names"
          help="Updates and scavenging then leave them alone."
          bind:checked={protect}
        />
      {:else}
        <TextField label="Name server" placeholder="ns1.{domain}" bind:value={server} />
        <TextField label="Contact" placeholder="hostmaster@{domain}" bind:value={contact} />
      {/if}
      {#if templates.value?.length}
        <SelectField
          label="Template"
          options={[{ value: '', label: 'None' }, ...templates.value]}
          bind:value={template}
        />
      {/if}
    </div>
  </Tabs>
  {#if failure?.needsFile}<NeededFile {failure} onchoose={supply} />{/if}
</Dialog>
