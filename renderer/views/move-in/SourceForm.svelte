<!-- @component The questions for one source, its preview, and the button that applies it. -->
<script lang="ts">
  import type { Answer, ImportReport } from '../../../core/api/contract.ts';
  import { Attachments } from '../../api/attachments.svelte.ts';
  import { command, optionWords } from '../../api/client.ts';
  import Busy from '../../components/Busy.svelte';
  import Button from '../../components/Button.svelte';
  import Checkbox from '../../components/Checkbox.svelte';
  import NeededFile from '../../components/NeededFile.svelte';
  import Notice from '../../components/Notice.svelte';
  import TextField from '../../components/TextField.svelte';
  import { link } from '../../lib/links.ts';
  import FileSlot from './FileSlot.svelte';
  import Report from './Report.svelte';
  import type { Source } from './sources.ts';

  const { source }: { source: Source } = $props();
  const attachments = new Attachments();
  const fields = $state({ zone: '', server: '', key: '', view: '', oldServer: '', protect: true });
  let chosen = $state.raw<Record<string, File[] | undefined>>({});
  let progress = $state<string>();
  const busy = $derived(progress !== undefined);
  /** An answer is shown only while the questions are as they were, so that Import does what Preview showed. */
  let latest = $state.raw<{ question: string; files: typeof chosen; answer: Answer }>();

  const hasZones = $derived(source.value === 'bind' || source.value === 'axfr');
  const words = $derived([
    'import',
    source.value,
    ...(source.value === 'axfr' ? [fields.zone.trim(), fields.server.trim()] : []),
    ...source.slots.flatMap(({ label, onRequest }) => (onRequest ? [] : (chosen[label] ?? []).map(({ name }) => name))),
    ...optionWords({
      key: fields.key.trim(),
      view: fields.view.trim(),
      server: fields.oldServer.replace(/\s/g, ''),
      protect: fields.protect ? undefined : false,
    }),
  ]);
  const isComplete = $derived(source.slots.length > 0 ? source.slots[0].label in chosen : words.every(Boolean));
  const answer = $derived(latest?.question === words.join('\n') && latest.files === chosen ? latest.answer : undefined);
  const report = $derived(answer?.ok ? (answer.result as ImportReport) : undefined);

  async function send(...flags: string[]): Promise<void> {
    if (busy || !isComplete) return;
    const [line, files] = [words, chosen];
    progress = 'Sending the files…';
    const answer = await attachments.send((encoded) =>
      command([...line, ...flags], encoded, (text) => (progress = text)),
    );
    [progress, latest] = [undefined, { question: line.join('\n'), files, answer }];
  }

  function choose(label: string, files: File[]): void {
    chosen = { ...chosen, [label]: files };
    attachments.offer(Object.values(chosen).flatMap((each) => each ?? []));
  }

  function supply(path: string, file: File): Promise<void> {
    attachments.assign(path, file);
    return send('-preview');
  }

  function preview(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    return send('-preview');
  }
</script>

<div class="stack loose">
  <form class="stack" onsubmit={preview}>
    <p class="muted">{source.text}</p>
    {#each source.slots as slot (slot.label)}
      <FileSlot
        wanted={slot}
        files={chosen[slot.label] ?? []}
        onchoose={(files: File[]) => choose(slot.label, files)}
      />
    {/each}
    {#if source.value === 'auto'}
      <div class="pair">
        <TextField
          label="Old server’s address"
          placeholder="192.0.2.1/24"
          help="Only for dnsmasq and Pi-hole on another computer. They give clients their own address as router and DNS server."
          bind:value={fields.oldServer}
        />
      </div>
    {/if}
    {#if hasZones}
      <div class="pair">
        {#if source.value === 'axfr'}
          <TextField label="Zone" placeholder="example.com" bind:value={fields.zone} />
          <TextField
            label="Server"
            placeholder="192.0.2.53"
            help="An address, with :PORT if it is not 53."
            bind:value={fields.server}
          />
          <TextField
            label="Key"
            help="If the server requires a key, give the name that it has in Nameplate."
            bind:value={fields.key}
          />
        {:else}
          <TextField
            label="View"
            help="This matters only if BIND has views. The default is the first view."
            bind:value={fields.view}
          />
        {/if}
      </div>
      <Checkbox
        label="Protect the imported names from updates"
        help="Names that a DHCP server owns, or that named.conf lets somebody update, stay open either way. Turn it off if clients register themselves."
        bind:checked={fields.protect}
      />
    {/if}
    <div class="row">
      <Button type="submit" variant={report ? 'normal' : 'primary'} disabled={!isComplete} {busy}>Preview</Button>
      <div aria-live="polite">
        {#if progress}<Busy text={progress} />{:else}<span class="small muted">A preview changes nothing.</span>{/if}
      </div>
    </div>
  </form>

  {#if answer && !answer.ok}
    {#if answer.needsFile}
      <NeededFile failure={answer} onchoose={supply} />
    {:else}
      <Notice tone="danger">
        <p class="lines">{answer.error}</p>
        <p>Nothing was changed.</p>
      </Notice>
    {/if}
  {:else if report}
    <Report {report}>
      {#if report.applied}
        <Button href={link(source.next.path)}>{source.next.label}</Button>
      {:else if report.commands.length > 0}
        <Button variant="primary" {busy} onclick={() => send()}>Import</Button>
      {/if}
    </Report>
  {/if}
</div>

<style>
  .lines {
    white-space: pre-line;
  }
</style>
