<script lang="ts">
  import { withoutRootDots } from '../../core/base/prose.ts';
  import Dialog from '../components/Dialog.svelte';
  import { confirmation } from '../lib/confirm.svelte.ts';

  const question = $derived(confirmation.pending);
</script>

{#if question}
  <Dialog
    title={question.title}
    action={question.action}
    danger={question.danger}
    onsubmit={() => question.answer(true)}
    onclose={() => question?.answer(false)}
  >
    <p class="wrap">{withoutRootDots(question.message)}</p>
  </Dialog>
{/if}
