<script lang="ts">
  import RotateCcw from '@lucide/svelte/icons/rotate-ccw';
  import type { AttributeSchema, Fallback } from '../../core/api/contract.ts';
  import { bareName } from '../../core/base/prose.ts';
  import { catalogue } from '../api/catalogue.svelte.ts';
  import Badge from '../components/Badge.svelte';
  import Button from '../components/Button.svelte';
  import { controlFor } from './controls/choose.ts';

  interface Props {
    attribute: AttributeSchema;
    fallback?: Fallback;
    error: string | undefined;
    /** Empty while the attribute is unset. */
    text: string;
    /** It takes the focus. */
    isSought?: boolean;
    isReadOnly?: boolean;
    onchange: (text: string) => void;
  }

  const { attribute, fallback, error, text, isSought, isReadOnly, onchange }: Props = $props();
  const id = $props.id();
  const Control = $derived(controlFor(attribute, fallback?.text));
  const origin = $derived.by(() => {
    const from = fallback?.from && catalogue.classNamed(fallback.from.class);
    return from ? `From the ${from.title}${from.singleton ? '' : ` ${bareName(fallback.from!.name)}`}` : 'Default';
  });

  function showIfSought(row: HTMLElement): void {
    if (!isSought) return;
    // The dialog that led here gives the focus back first.
    requestAnimationFrame(() => {
      row.scrollIntoView({ block: 'center' });
      row.querySelector<HTMLElement>('input, select, button')?.focus();
    });
  }
</script>

<fieldset
  class={['attribute', { wide: attribute.shape === 'rules' }]}
  disabled={isReadOnly}
  role="none"
  {@attach showIfSought}
>
  <div class="name">
    <label id="{id}-label" for={id}>{attribute.label}</label>
    <code class="muted">{attribute.name}</code>
  </div>
  <div class="control">
    <Control
      {attribute}
      {text}
      {onchange}
      fallback={fallback?.text}
      ties={{
        id,
        'aria-labelledby': `${id}-label`,
        'aria-describedby': `${id}-note`,
        'aria-invalid': error ? true : undefined,
      }}
    />
    <div id="{id}-note" class="note small wrap">
      {#if error}
        <p class="error" role="alert">{error}</p>
      {:else}
        <p class="muted">
          {#if fallback && text === ''}<Badge tone={fallback.from ? 'accent' : 'neutral'}>{origin}</Badge>{/if}
          {attribute.help}
        </p>
      {/if}
    </div>
  </div>
  {#if fallback && text !== '' && !isReadOnly}
    <Button
      variant="quiet"
      icon={RotateCcw}
      label="Reset {attribute.name} to {fallback.text}"
      onclick={() => onchange('')}
    />
  {/if}
</fieldset>

<style>
  .attribute {
    display: grid;
    grid-template-columns: 170px minmax(0, 1fr) var(--control-height);
    align-items: start;
    column-gap: var(--space-2);
  }
  .wide {
    grid-template-columns: minmax(0, 1fr);
    row-gap: var(--space-2);
  }
  .name {
    display: grid;
    padding-top: 4px;
  }
  label {
    font-weight: 500;
  }
  code {
    font-size: 10.5px;
  }
  .control {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: var(--space-1);
  }
  .error {
    color: var(--danger);
  }
  @media (width < 720px) {
    .attribute {
      grid-template-columns: minmax(0, 1fr) auto;
      row-gap: var(--space-1);
    }
    .name {
      display: flex;
      grid-column: 1 / -1;
      flex-wrap: wrap;
      align-items: baseline;
      column-gap: var(--space-2);
    }
  }
</style>
