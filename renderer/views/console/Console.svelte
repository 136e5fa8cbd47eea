<script lang="ts">
  import Terminal from '@lucide/svelte/icons/square-terminal';
  import { showingFailure } from '../../api/act.ts';
  import Badge from '../../components/Badge.svelte';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import FileButton from '../../components/FileButton.svelte';
  import Page from '../../components/Page.svelte';
  import ExchangeView from './ExchangeView.svelte';
  import Hints from './Hints.svelte';
  import { session } from './session.svelte.ts';

  const MOST_ROWS = 8;
  let transcript = $state<HTMLElement>();
  /** How many commands back the arrow keys have gone. */
  let recalled = 0;

  $effect(() => {
    void session.exchanges.at(-1)?.answer;
    transcript?.lastElementChild?.scrollIntoView({ block: 'start' });
  });

  function submit(event: Event): void {
    event.preventDefault();
    if (!session.input.trim()) return;
    void session.run(session.input.trimEnd());
    session.input = '';
    recalled = 0;
  }

  function handleKey(event: KeyboardEvent): void {
    if (event.key === 'Enter' && !event.shiftKey && !event.isComposing) return submit(event);
    const step = event.key === 'ArrowUp' ? 1 : event.key === 'ArrowDown' ? -1 : 0;
    // Recalling would throw away what is being typed.
    if (step === 0 || (session.input !== '' && recalled === 0)) return;
    event.preventDefault();
    recalled = Math.max(0, Math.min(session.exchanges.length, recalled + step));
    session.input = recalled === 0 ? '' : session.exchanges.at(-recalled)!.input;
  }

  function openScript([file]: File[]): Promise<void> {
    return showingFailure(async () => (session.input = await file.text()));
  }
</script>

<Page title="Console">
  {#snippet actions()}
    <Button variant="quiet" disabled={session.exchanges.length === 0} onclick={() => (session.exchanges = [])}>
      Clear
    </Button>
    <FileButton label="Open a script…" onchoose={openScript} />
    <FileButton label="Attach files…" multiple onchoose={(files: File[]) => session.attachments.offer(files)} />
  {/snippet}
  {#if session.exchanges.length === 0}
    <EmptyState icon={Terminal} title="Every command works here">
      Type what you would after <code>nameplate</code>. Several lines apply together or not at all. A command that reads
      a file asks for it, and one that writes a file saves it.
      {#snippet actions()}<Button onclick={() => session.run('help')}>List the commands</Button>{/snippet}
    </EmptyState>
  {/if}
  <div bind:this={transcript} class="stack loose" role="log" aria-label="Transcript">
    {#each session.exchanges as exchange (exchange)}<ExchangeView {exchange} />{/each}
  </div>
  {#snippet footer()}
    <form class="grow stack" onsubmit={submit}>
      <Hints input={session.input} />
      {#if session.attachments.offered.length > 0}
        <p class="row wrapping small muted">
          Attached: {#each session.attachments.offered as file (file)}<Badge>{file.name}</Badge>{/each}
        </p>
      {/if}
      <div class="row">
        <textarea
          class="mono grow"
          aria-label="Command"
          placeholder="zone list"
          spellcheck="false"
          rows={session.input.split('\n', MOST_ROWS).length}
          bind:value={session.input}
          oninput={() => (recalled = 0)}
          onkeydown={handleKey}></textarea>
        <Button type="submit" variant="primary">Run</Button>
      </div>
    </form>
  {/snippet}
</Page>

<style>
  textarea {
    line-height: 18px;
    resize: none;
  }
  div[role='log'] > :global(*) {
    scroll-margin: var(--space-4);
  }
</style>
