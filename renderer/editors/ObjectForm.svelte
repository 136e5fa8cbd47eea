<!-- @component A form for any class, made from its schema. -->
<script lang="ts">
  import type { AttributeSchema, ClassSchema, ObjectDetail } from '../../core/api/contract.ts';
  import { catalogue } from '../api/catalogue.svelte.ts';
  import type { Failure } from '../api/client.ts';
  import { capitalize } from '../lib/format.ts';
  import { route } from '../lib/route.svelte.ts';
  import AttributeRow from './AttributeRow.svelte';
  import { type Draft, savedText } from './draft.svelte.ts';
  import { attributesInForm, OPTION_FIELDS, optionIn, withOption } from './form-fields.ts';

  interface Props {
    id: string;
    objectClass: ClassSchema;
    object: ObjectDetail;
    draft: Draft;
    failure: Failure | undefined;
    onsubmit: () => unknown;
  }

  const { id, objectClass, object, draft, failure, onsubmit }: Props = $props();
  /** A range finds its scope or prefix from its addresses, and has only one of the two. A webhook is given a secret. */
  const isInferred = (name: string): boolean =>
    (objectClass.name === 'webhook' && name === 'secret') ||
    (objectClass.name === 'range' && ['scope', 'prefix'].includes(name) && !(name in object.given));
  const isUsual = ({ name, basic, required }: AttributeSchema): boolean => (basic || required) && !isInferred(name);
  const attributes = $derived(attributesInForm(objectClass, !object.name));
  const hasUsual = $derived(attributes.some(isUsual));
  const usual = $derived(attributes.filter((attribute) => !hasUsual || isUsual(attribute)));
  const advanced = $derived(attributes.filter((attribute) => !usual.includes(attribute)));
  const optionFields = $derived(objectClass.name === 'scope' ? OPTION_FIELDS.map(({ name }) => name) : []);
  const advancedSet = $derived(advanced.filter(({ name }) => name in object.given).length);
  const nameAttribute: AttributeSchema = $derived({
    name: '',
    label: 'Name',
    help: `${capitalize(objectClass.naming)}.`,
    type: { kind: 'text', syntax: '' },
    shape: null,
    preset: null,
    required: true,
    basic: true,
  });

  let open = $state(false);
  /** The field that shows the failure. */
  const faulty = $derived(
    (failure?.attribute === 'options' && optionFields.find((name) => failure.error.includes(name))) ||
      failure?.attribute,
  );
  /** The search has led here. */
  const sought = $derived(route.parameters.attribute);

  $effect(() => {
    const isEdited = (name: string): boolean => name in draft.edits && !(name === 'options' && optionFields.length > 0);
    if (advanced.some(({ name }) => name === faulty || name === sought || isEdited(name))) open = true;
  });

  function errorOf(attribute: string): string | undefined {
    return failure && faulty === attribute ? (failure.brief ?? failure.error) : undefined;
  }

  function textOf(name: string): string {
    if (optionFields.includes(name)) return optionIn(textOf('options'), name);
    return draft.edits[name] ?? savedText(object.given, name);
  }

  function edit({ name, type }: AttributeSchema, text: string): void {
    if (optionFields.includes(name))
      return draft.edit(object.given, 'options', withOption(textOf('options'), name, text));
    const keepsSecret = type.kind === 'secret' && text === '';
    draft.edit(object.given, name, keepsSecret ? savedText(object.given, name) : text);
  }

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    onsubmit();
  }
</script>

{#snippet row(attribute: AttributeSchema)}
  <AttributeRow
    {attribute}
    fallback={object.fallbacks[attribute.name]}
    error={errorOf(attribute.name)}
    text={textOf(attribute.name)}
    isSought={attribute.name === sought}
    isReadOnly={!catalogue.abilityFor(objectClass.name)?.mayChange}
    onchange={(text: string) => edit(attribute, text)}
  />
{/snippet}

<form {id} class="stack loose" onsubmit={submit}>
  <p class="muted">{objectClass.help}</p>
  {#if !object.name}
    <AttributeRow
      attribute={nameAttribute}
      error={errorOf('name')}
      text={draft.name}
      onchange={(text: string) => (draft.name = text)}
    />
  {/if}
  {#each usual as attribute (attribute.name)}{@render row(attribute)}{/each}
  {#if advanced.length > 0}
    <details bind:open>
      <summary>
        Advanced {#if advancedSet > 0}<span class="muted">{advancedSet} set</span>{/if}
      </summary>
      {#if open}
        <div class="stack loose">
          {#each advanced as attribute (attribute.name)}{@render row(attribute)}{/each}
        </div>
      {/if}
    </details>
  {/if}
</form>

<style>
  details {
    padding-top: var(--space-3);
    border-top: 1px solid var(--border);
  }
  details[open] summary {
    margin-bottom: var(--space-4);
  }
  summary span {
    margin-left: var(--space-1);
    font-weight: 400;
  }
</style>
