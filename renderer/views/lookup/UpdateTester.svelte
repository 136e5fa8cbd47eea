<!-- @component Asks the engine's own authorization, with any unsaved changes applied and then undone. -->
<script lang="ts">
  import type { BatchAnswer, UpdateExplanation } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { liveNames } from '../../api/catalogue.svelte.ts';
  import type { Words } from '../../api/client.ts';
  import { dryRun } from '../../api/dry-run.svelte.ts';
  import Card from '../../components/Card.svelte';
  import Checkbox from '../../components/Checkbox.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Notice from '../../components/Notice.svelte';
  import SelectField from '../../components/SelectField.svelte';
  import SuggestField from '../../components/SuggestField.svelte';
  import TextField from '../../components/TextField.svelte';
  import { forwardFirst } from '../../lib/format.ts';
  import { RECORD_TYPES } from '../../lib/record-types.ts';

  interface Props {
    /** The commands that would save what is being edited. */
    draft?: Words[];
    /** The zone to propose a name in. */
    zone?: string;
    /** For an ACL or a policy: the zone settings that would put it in charge, and whether to start by assuming them. */
    assumption?: { label: string; settings: Words; isAssumed: boolean };
  }

  const { draft = [], zone, assumption }: Props = $props();
  const zones = liveNames(() => 'zone');
  const keys = liveNames(() => 'key');
  const proposedZone = $derived(zone ?? forwardFirst(zones.value ?? []).at(0));
  const proposedKey = $derived(keys.value?.at(0) ?? '');
  const isAssumedAtFirst = $derived(assumption?.isAssumed ?? false);

  let source = $state('127.0.0.1');
  let key = $derived(proposedKey);
  /** Kept apart from the proposal, which changes when the zones arrive. */
  let typedName = $state<string>();
  const name = $derived(typedName ?? `host.${bareName(proposedZone ?? 'example.com')}`);
  let type = $state('A');
  let assumed = $derived(isAssumedAtFirst);

  const enclosing = $derived(
    zones.value
      ?.filter((candidate) => `.${bareName(name.trim().toLowerCase())}.`.endsWith(`.${candidate}`))
      .sort((one, other) => other.length - one.length)
      .at(0),
  );
  const trial = dryRun(() => {
    if (![source, name, type].every((text) => text.trim())) return undefined;
    const assuming = assumed && assumption && enclosing ? [['zone', enclosing, 'set', ...assumption.settings]] : [];
    return [...draft, ...assuming, ['explain', source.trim(), key || '-', name.trim(), type.trim()]];
  });

  function explanationOf(answer: BatchAnswer & { ok: true }): UpdateExplanation {
    return answer.answers.at(-1)!.result as UpdateExplanation;
  }
</script>

<Card title="Would this update be allowed?">
  <div class="fields">
    <TextField label="From address" bind:value={source} />
    <SelectField
      label="Signed with"
      options={[{ value: '', label: 'No key' }, ...(keys.value ?? [])]}
      bind:value={key}
    />
    <TextField label="Name to update" bind:value={() => name, (text) => (typedName = text)} />
    <SuggestField label="Type to update" suggestions={RECORD_TYPES} bind:value={type} />
  </div>
  {#if assumption}<Checkbox label={assumption.label} bind:checked={assumed} />{/if}
  <div role="status">
    {#if trial.answer?.ok}
      {@const { allowed, rule, nearestMiss, remedies = [] } = explanationOf(trial.answer)}
      <Notice tone={allowed ? 'good' : 'warning'}>
        <p>
          <strong>{allowed ? 'Allowed' : 'Refused'}</strong>{draft.length > 0 ? ', once your changes are saved' : ''}
        </p>
        <p>Decided by: {rule}</p>
        {#if nearestMiss}<p class="muted">Nearest miss: {nearestMiss}</p>{/if}
        {#each remedies as { advice, command } (command ?? advice)}
          <p>Remedy: {advice}</p>
          {#if command}<CodeBlock text={command} label="the command" />{/if}
        {/each}
      </Notice>
    {:else if trial.answer}
      <Notice>
        {(trial.answer.line ?? Infinity) <= draft.length
          ? 'The answer appears once the form is complete and valid.'
          : trial.answer.error}
      </Notice>
    {/if}
  </div>
</Card>

<style>
  .fields {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(140px, 1fr));
    gap: var(--space-3);
  }
</style>
