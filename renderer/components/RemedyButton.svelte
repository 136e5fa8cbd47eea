<!-- @component Runs the command that the engine proposes for a problem, after showing it. -->
<script lang="ts">
  import Wrench from '@lucide/svelte/icons/wrench';
  import { announce } from '../api/act.ts';
  import { catalogue } from '../api/catalogue.svelte.ts';
  import { command } from '../api/client.ts';
  import Button from './Button.svelte';
  import CodeBlock from './CodeBlock.svelte';
  import Dialog from './Dialog.svelte';

  const { line, remedy, ondone }: { line: string; remedy: string; ondone?: () => void } = $props();
  /** Fixed when the dialog opens, so that what runs is what was read. */
  let proposal = $state<{ line: string; remedy: string; error?: string }>();

  async function run(): Promise<void> {
    const shown = proposal!;
    const answer = await command(shown.line);
    if (!answer.ok) return void (shown.error = answer.error);
    proposal = undefined;
    announce([answer]);
    ondone?.();
  }
</script>

{#if catalogue.mayRun(line)}<Button icon={Wrench} onclick={() => (proposal = { line, remedy })}>Fix…</Button>{/if}
{#if proposal}
  <Dialog
    title="Run this command?"
    action="Run"
    error={proposal.error}
    onsubmit={run}
    onclose={() => (proposal = undefined)}
  >
    <p>{proposal.remedy}</p>
    <CodeBlock text={proposal.line} label="the command" />
  </Dialog>
{/if}
