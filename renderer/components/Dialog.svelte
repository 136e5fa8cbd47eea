<!-- @component A modal form, open for as long as it is rendered. The browser traps the focus and handles Escape. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import Button from './Button.svelte';
  import Notice from './Notice.svelte';

  interface Props {
    title: string;
    /** The label of the main button. Without it there is only Close. */
    action?: string;
    danger?: boolean;
    wide?: boolean;
    /** A failure that belongs to no one field. */
    error?: string;
    onsubmit?: () => unknown;
    onclose: () => void;
    children: Snippet;
  }

  const { title, action, danger = false, wide = false, error, onsubmit, onclose, children }: Props = $props();
  const id = $props.id();
  let busy = $state(false);

  function show(dialog: HTMLDialogElement): () => void {
    const opener = document.activeElement;
    dialog.showModal();
    // The browser gives the focus back when a dialog is closed, but not when it is removed.
    return () => queueMicrotask(() => opener instanceof HTMLElement && opener.focus());
  }

  async function submit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      await onsubmit?.();
    } finally {
      busy = false;
    }
  }
</script>

<dialog class={{ wide }} aria-labelledby={id} {onclose} {@attach show}>
  <form onsubmit={submit}>
    <h2 {id} class="wrap">{title}</h2>
    <div class="body stack">
      {@render children()}
      {#if error}<Notice tone="danger">{error}</Notice>{/if}
    </div>
    <div class="actions row">
      <Button onclick={onclose}>{action ? 'Cancel' : 'Close'}</Button>
      {#if action}<Button type="submit" variant={danger ? 'danger' : 'primary'} {busy}>{action}</Button>{/if}
    </div>
  </form>
</dialog>

<style>
  dialog {
    width: 460px;
    padding: 0;
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
    background: var(--surface);
    color: inherit;
    box-shadow: var(--shadow);
  }
  .wide {
    width: 700px;
  }
  dialog::backdrop {
    background: #0b0d1066;
  }
  form {
    display: flex;
    flex-direction: column;
    max-height: calc(100vh - 48px);
  }
  h2 {
    padding: var(--space-4) 20px var(--space-2);
    font-size: var(--text-title);
  }
  .body {
    padding: var(--space-1) 20px 20px;
    overflow-y: auto;
  }
  .actions {
    justify-content: flex-end;
    padding: var(--space-3) 20px;
    border-top: 1px solid var(--border);
    background: var(--surface-sunken);
  }
</style>
