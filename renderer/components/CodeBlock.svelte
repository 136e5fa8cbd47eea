<script lang="ts">
  import Check from '@lucide/svelte/icons/check';
  import Copy from '@lucide/svelte/icons/copy';
  import { toasts } from '../lib/toasts.svelte.ts';
  import Button from './Button.svelte';

  /** `label` says what the text is: the button is named "Copy LABEL". */
  const { text, label }: { text: string; label: string } = $props();
  const COPIED_MS = 2000;
  let copied = $state(false);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      copied = true;
      setTimeout(() => (copied = false), COPIED_MS);
    } catch {
      toasts.show('The clipboard is not available. Select the text and copy it.', { tone: 'warning' });
    }
  }
</script>

<div class="code">
  <pre class="grow wrap">{text}</pre>
  <Button variant="quiet" icon={copied ? Check : Copy} label={copied ? 'Copied' : `Copy ${label}`} onclick={copy} />
</div>

<style>
  .code {
    display: flex;
    padding: 2px;
    border: 1px solid var(--border);
    border-radius: var(--radius);
    background: var(--surface-sunken);
  }
  pre {
    padding: 5px var(--space-2);
    line-height: 1.5;
    white-space: pre-wrap;
    tab-size: 4;
  }
</style>
