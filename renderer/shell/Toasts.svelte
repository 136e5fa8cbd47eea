<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import Button from '../components/Button.svelte';
  import ToneIcon from '../components/ToneIcon.svelte';
  import { type Toast, toasts } from '../lib/toasts.svelte.ts';

  function undo(toast: Toast): void {
    toasts.dismiss(toast.id);
    toast.undo?.();
  }
</script>

<section class="toasts" aria-label="Messages" aria-live="polite">
  {#each toasts.shown as toast (toast.id)}
    <div class="toast row">
      <ToneIcon tone={toast.tone} />
      <p class="grow wrap">{toast.message}</p>
      {#if toast.undo}<Button onclick={() => undo(toast)}>Undo</Button>{/if}
      <Button variant="quiet" icon={X} label="Dismiss" onclick={() => toasts.dismiss(toast.id)} />
    </div>
  {/each}
</section>

<style>
  .toasts {
    position: fixed;
    bottom: var(--space-4);
    left: 50%;
    z-index: 10;
    display: grid;
    gap: var(--space-2);
    width: min(420px, 100% - var(--space-4));
    translate: -50%;
  }
  .toast {
    padding: 6px 6px 6px var(--space-3);
    border: 1px solid var(--border-strong);
    border-radius: var(--radius-large);
    background: var(--surface-raised);
    box-shadow: var(--shadow);
  }
</style>
