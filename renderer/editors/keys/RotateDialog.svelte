<script lang="ts">
  import { bareName } from '../../../core/base/prose.ts';
  import { announce } from '../../api/act.ts';
  import { command } from '../../api/client.ts';
  import Dialog from '../../components/Dialog.svelte';
  import TextField from '../../components/TextField.svelte';
  import AlgorithmField from './AlgorithmField.svelte';

  const { name, present, onclose }: { name: string; present: string; onclose: () => void } = $props();
  let algorithm = $derived(present);
  let overlap = $state('7d');
  let error = $state<string>();

  async function rotate(): Promise<void> {
    const answer = await command(['key', name, 'rotate', `overlap=${overlap.trim()}`, `algorithm=${algorithm}`]);
    if (!answer.ok) return void (error = answer.error);
    announce([answer], { done: 'The key has a new secret. Give it to the other side.' });
    onclose();
  }
</script>

<Dialog title="Rotate {bareName(name)}" action="Rotate" {error} onsubmit={rotate} {onclose}>
  <p>The key gets a new random secret. Every other server that has the key must be given it before the overlap ends.</p>
  <TextField label="Overlap" help="How long the old secret keeps working." required bind:value={overlap} />
  <AlgorithmField bind:value={algorithm} />
</Dialog>
