<script lang="ts">
  import Trash from '@lucide/svelte/icons/trash-2';
  import type { ClassSchema, ObjectDetail } from '../../core/api/contract.ts';
  import { bareName } from '../../core/base/prose.ts';
  import { announce, showingFailure } from '../api/act.ts';
  import { batch, type Failure, get } from '../api/client.ts';
  import { dryRun } from '../api/dry-run.svelte.ts';
  import { live } from '../api/live.svelte.ts';
  import Button from '../components/Button.svelte';
  import Notice from '../components/Notice.svelte';
  import Page from '../components/Page.svelte';
  import ReadError from '../components/ReadError.svelte';
  import { confirm } from '../lib/confirm.svelte.ts';
  import { editorLink } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import ObjectAside from './ObjectAside.svelte';
  import ObjectFindings from './ObjectFindings.svelte';
  import ObjectForm from './ObjectForm.svelte';
  import SaveBar from './SaveBar.svelte';
  import { labelOf } from './class-names.ts';
  import ScopeMap from './dhcp/ScopeMap.svelte';
  import { attributeWords, draftOf, subjectOf } from './draft.svelte.ts';
  import { deleteObject, questionBeforeSaving, undoOfChanges } from './object-actions.ts';

  /** With no name, the object is new. */
  const { objectClass, name }: { objectClass: ClassSchema; name: string | undefined } = $props();
  const formId = $props.id();
  const isNew = $derived(name === undefined);
  const listLink = $derived(editorLink(objectClass.name));

  const detail = live({ topics: ['config'] }, () =>
    get<ObjectDetail | null>(`objects/${objectClass.name}/detail`, { name }),
  );
  const object = $derived(detail.value);
  const draft = $derived(draftOf(objectClass.name, object?.name ?? ''));
  const changes = $derived(object ? draft.changesFrom(object.given) : {});
  const lines = $derived.by(() => {
    if (isNew) return [[objectClass.name, draft.name.trim(), 'create', ...attributeWords(changes)]];
    const words = attributeWords(changes);
    return words.length > 0 ? [[...subjectOf(objectClass, object!.name), 'set', ...words]] : [];
  });

  const trial = dryRun(() => (lines.length > 0 && (!isNew || draft.name.trim()) ? lines : undefined));
  /** The answer to Save, until the next edit. */
  let refusal = $derived.by((): Failure | undefined => void JSON.stringify(lines));
  /** Until then, a field that has not been reached yet is not called wrong. */
  const foreseen = $derived.by(() => {
    if (!trial.answer || trial.answer.ok) return undefined;
    const { attribute = 'name' } = trial.answer;
    return !isNew || attribute === 'name' || attribute in changes ? trial.answer : undefined;
  });
  const failure = $derived(refusal ?? foreseen);
  const faultyField = $derived(
    isNew && failure?.attribute === 'name'
      ? 'Name'
      : objectClass.attributes.find((attribute) => attribute.name === failure?.attribute)?.label,
  );
  const warnings = $derived(trial.answer?.ok ? trial.answer.answers[0].warnings : []);
  let busy = $state(false);

  async function save(): Promise<void> {
    const [before, saved, sent, edited] = [object!, changes, lines, draft];
    const question = await questionBeforeSaving(objectClass, before, saved, sent);
    if (question && !(await confirm(question))) return;
    const answer = await batch(sent);
    if (!answer.ok) return void (refusal = answer);
    if (isNew) {
      announce(answer.answers);
      const made = (answer.answers[0].result as { name?: string } | null)?.name ?? edited.name.trim();
      edited.clear();
      return route.replace(editorLink(objectClass.name, made));
    }
    // The form would flash its old values if the draft went before the new ones came.
    await detail.reload();
    edited.forget(saved);
    announce(answer.answers, { done: 'Saved', undo: undoOfChanges(objectClass, before, saved) });
  }

  async function submit(): Promise<void> {
    if (busy || lines.length === 0) return;
    busy = true;
    await showingFailure(save);
    busy = false;
  }

  function discard(): void {
    draft.clear();
    if (isNew) route.go(listLink);
  }

  async function remove(): Promise<void> {
    const edited = draft;
    if (!(await deleteObject(objectClass, object!))) return;
    edited.clear();
    route.replace(listLink);
  }
</script>

{#snippet saveBar()}
  <SaveBar
    {formId}
    {isNew}
    {busy}
    changed={Object.keys(changes).length}
    {failure}
    {faultyField}
    {warnings}
    ondiscard={discard}
  />
{/snippet}

<Page
  title={objectClass.singleton ? labelOf(objectClass) : bareName((object?.name || name) ?? `New ${objectClass.title}`)}
  parent={objectClass.singleton ? undefined : { label: labelOf(objectClass), href: listLink }}
  footer={object && lines.length > 0 ? saveBar : undefined}
>
  {#snippet actions()}
    {#if object && !isNew && !objectClass.builtIn.includes(object.name)}
      <Button needs="{objectClass.name} delete" icon={Trash} onclick={() => showingFailure(remove)}>Delete…</Button>
    {/if}
  {/snippet}
  <ReadError error={detail.error} />
  {#if object === null}
    <Notice tone="warning">There is no {objectClass.title} {name}</Notice>
  {:else if object}
    {#if !isNew}<ObjectFindings className={objectClass.name} name={object.name} />{/if}
    <div class="columns">
      <div class="stack loose">
        <ObjectForm id={formId} {objectClass} {object} {draft} {failure} onsubmit={submit} />
        {#if objectClass.name === 'scope' && !isNew}<ScopeMap name={object.name} />{/if}
      </div>
      <ObjectAside {objectClass} {object} name={object.name || draft.name.trim()} {lines} />
    </div>
  {/if}
</Page>

<style>
  .columns {
    display: grid;
    grid-template-columns: minmax(0, 760px);
    align-items: start;
    gap: var(--space-5);
  }
  @media (width >= 1180px) {
    .columns {
      grid-template-columns: minmax(0, 760px) minmax(350px, 1fr);
      max-width: 1300px;
    }
  }
</style>
