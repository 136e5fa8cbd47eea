<script lang="ts">
  import Busy from '../../components/Busy.svelte';
  import NeededFile from '../../components/NeededFile.svelte';
  import Notice from '../../components/Notice.svelte';
  import Output from './Output.svelte';
  import { type Exchange, session } from './session.svelte.ts';

  const { exchange }: { exchange: Exchange } = $props();
  const { input, answer } = $derived(exchange);

  function supply(path: string, file: File): Promise<void> {
    session.attachments.assign(path, file);
    return session.send(exchange);
  }
</script>

<div class="exchange">
  <div class="input"><Output text={input} /></div>
  {#if !answer}
    <Busy text={exchange.progress} />
  {:else if answer.ok}
    <Output
      text={answer.answers
        .map(({ text }) => text)
        .filter(Boolean)
        .join('\n')}
    />
    {#each answer.answers.flatMap(({ warnings }) => warnings) as warning, index (index)}
      <Notice tone="warning">{warning}</Notice>
    {/each}
  {:else if answer.needsFile}
    <NeededFile failure={answer} onchoose={supply} />
  {:else if input.includes('\n') && answer.line}
    <Notice tone="danger">
      Line {answer.line}: {answer.error}
      <p class="muted">
        {answer.applied ? 'The changes were made; the work after them failed.' : 'Nothing was changed.'}
      </p>
    </Notice>
  {:else}
    <Notice tone="danger">{answer.error}</Notice>
  {/if}
</div>

<style>
  .exchange {
    display: grid;
    gap: var(--space-1);
    padding-left: var(--space-4);
  }
  .input {
    position: relative;
    color: var(--accent);
    font-weight: 600;
  }
  .input::before {
    content: '›' / '';
    position: absolute;
    top: -1px;
    left: -14px;
  }
</style>
