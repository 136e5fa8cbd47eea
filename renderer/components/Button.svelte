<script lang="ts">
  import type { HTMLButtonAttributes } from 'svelte/elements';
  import { catalogue } from '../api/catalogue.svelte.ts';
  import type { Icon } from '../lib/types.ts';

  interface Props extends HTMLButtonAttributes {
    variant?: 'normal' | 'primary' | 'danger' | 'quiet';
    icon?: Icon;
    /** Names a button that shows only its icon. */
    label?: string;
    /** Makes it a link. */
    href?: string;
    /** Ignores clicks but, unlike `disabled`, keeps the focus. */
    busy?: boolean;
    /** The command behind it, by its fixed words. It is left out for an administrator who may not run that. */
    needs?: string;
  }

  const {
    variant = 'normal',
    icon: Glyph,
    label,
    href,
    busy = false,
    needs,
    children,
    onclick,
    ...rest
  }: Props = $props();
  const classes = $derived(['button', variant, { square: !children }]);
</script>

{#snippet content()}
  {#if Glyph}<Glyph size={14} aria-hidden="true" />{/if}
  {@render children?.()}
{/snippet}

{#if needs && !catalogue.may(needs)}
  <!-- Not for this role. -->
{:else if href}
  <a class={classes} {href} aria-label={label} title={label}>{@render content()}</a>
{:else}
  <button
    type="button"
    aria-label={label}
    title={label}
    aria-disabled={busy || undefined}
    onclick={(event) => void (busy ? event.preventDefault() : onclick?.(event))}
    {...rest}
    class={classes}
  >
    {@render content()}
  </button>
{/if}

<style>
  .button {
    display: inline-flex;
    flex: none;
    align-items: center;
    justify-content: center;
    gap: 6px;
    height: var(--control-height);
    padding: 0 10px;
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    background: var(--surface-raised);
    color: var(--text);
    font-weight: 500;
    text-decoration: none;
    white-space: nowrap;
    cursor: pointer;
  }
  .square {
    width: var(--control-height);
    padding: 0;
  }
  .quiet {
    border-color: transparent;
    background: none;
    color: var(--text-muted);
  }
  .normal:hover:not(:disabled),
  .quiet:hover:not(:disabled) {
    background: var(--surface-hover);
    color: var(--text);
  }
  .primary,
  .danger {
    border-color: transparent;
    background: var(--accent-fill);
    color: var(--on-fill);
  }
  .danger {
    background: var(--danger-fill);
  }
  .primary:hover:not(:disabled),
  .danger:hover:not(:disabled) {
    filter: brightness(0.92);
  }
  .button:disabled,
  .button[aria-disabled] {
    opacity: 0.45;
    cursor: default;
  }
</style>
