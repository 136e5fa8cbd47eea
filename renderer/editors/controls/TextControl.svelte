<script lang="ts">
  import type { ControlProps } from './control.ts';

  const { attribute, text, fallback, ties, onchange }: ControlProps = $props();
  const HIDDEN = '(hidden)';
  const { kind, syntax, item } = $derived(attribute.type);
  const example = $derived(item ? `${item.syntax}, …` : syntax);
</script>

{#if kind === 'secret'}
  <!-- The field stays empty until a new secret is typed, and emptying it again keeps the old one. -->
  {@const stored = text === HIDDEN}
  <input
    {...ties}
    type="password"
    class="mono"
    autocomplete="new-password"
    placeholder={stored ? 'Hidden. Type here to replace it.' : example}
    bind:value={() => (stored ? '' : text), onchange}
  />
{:else}
  <input
    {...ties}
    class={['mono', { short: kind === 'integer' || kind === 'duration', example: fallback === undefined }]}
    autocomplete="off"
    spellcheck="false"
    required={attribute.required}
    title={syntax}
    placeholder={fallback ?? (attribute.required ? example : 'Not set')}
    bind:value={() => text, onchange}
  />
{/if}

<style>
  .short {
    width: 130px;
  }
  .example::placeholder,
  [type='password']::placeholder {
    font: var(--text-body) var(--font);
  }
</style>
