<script lang="ts" module>
  /** Spread these on the control, to tie it to its label, help and error. */
  export interface ControlAttributes {
    id: string;
    'aria-describedby': string;
    'aria-invalid': true | undefined;
  }

  export interface FieldProps {
    label: string;
    /** The attribute's name on the command line, shown in small print. */
    attribute?: string;
    help?: string;
    error?: string;
  }
</script>

<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props extends FieldProps {
    children: Snippet<[ControlAttributes]>;
  }

  const { label, attribute, help, error, children }: Props = $props();
  const id = $props.id();
</script>

<div class="field">
  <div class="heading">
    <label for={id}>{label}</label>
    {#if attribute}<code class="muted">{attribute}</code>{/if}
  </div>
  {@render children({ id, 'aria-describedby': `${id}-note`, 'aria-invalid': error ? true : undefined })}
  <div id="{id}-note" class="note small wrap">
    {#if error}<p class="error" role="alert">{error}</p>{:else if help}<p class="muted">{help}</p>{/if}
  </div>
</div>

<style>
  .field {
    display: flex;
    flex: 1 1 auto;
    flex-direction: column;
    min-width: 0;
  }
  .heading {
    display: flex;
    align-items: baseline;
    gap: var(--space-2);
    margin-bottom: var(--space-1);
  }
  label {
    font-weight: 500;
  }
  code {
    font-size: 10.5px;
  }
  .note p {
    margin-top: var(--space-1);
  }
  .error {
    color: var(--danger);
  }
</style>
