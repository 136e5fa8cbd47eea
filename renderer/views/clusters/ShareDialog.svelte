<!-- @component Chooses what goes where, for a push or a pull of keys, ACLs, policies or configurations. -->
<script lang="ts">
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import Checkbox from '../../components/Checkbox.svelte';
  import SelectField from '../../components/SelectField.svelte';
  import { pluralOf } from '../../editors/class-names.ts';
  import { SHARED_CLASSES } from './clusters.ts';
  import TransferDialog from './TransferDialog.svelte';

  interface Props {
    action: 'Push' | 'Pull';
    clusters: string[];
    /** Without one, it is all of a class that the user chooses. */
    object?: { class: string; name: string };
    onclose: () => void;
  }

  const { action, clusters, object, onclose }: Props = $props();
  const classes = $derived(
    [...SHARED_CLASSES, ...(action === 'Pull' ? ['dns-update-map'] : [])].map((value) => ({
      value,
      label: `All ${pluralOf(catalogue.classNamed(value)!)}`,
    })),
  );
  const modes = $derived([
    { value: 'replace', label: 'Overwrite what differs' },
    { value: 'ensure', label: 'Only add what is missing' },
    ...(object ? [] : [{ value: 'exact', label: 'Overwrite, and delete the others' }]),
  ]);
  let className = $state(SHARED_CLASSES[0]);
  let mode = $state('replace');
  let leftOut = $state<string[]>([]);
  const chosen = $derived(clusters.filter((name) => !leftOut.includes(name)));
  const line = $derived([
    object?.class ?? className,
    object?.name ?? 'all',
    action.toLowerCase(),
    mode,
    chosen.join(','),
  ]);
  const title = $derived(
    [action, object?.name, action === 'Push' ? 'to' : 'from', clusters.length > 1 ? 'clusters' : clusters[0]]
      .filter(Boolean)
      .join(' '),
  );

  function choose(name: string, checked: boolean): void {
    leftOut = checked ? leftOut.filter((other) => other !== name) : [...leftOut, name];
  }
</script>

<TransferDialog {title} {action} line={chosen.length > 0 ? line : undefined} {onclose}>
  <div class="pair">
    {#if !object}<SelectField label="What" bind:value={className} options={classes} />{/if}
    <SelectField label="How" bind:value={mode} options={modes} />
  </div>
  {#if clusters.length > 1}
    <div class="row wrapping" role="group" aria-label="Clusters">
      {#each clusters as name (name)}
        <Checkbox
          label={name}
          bind:checked={() => chosen.includes(name), (checked: boolean) => choose(name, checked)}
        />
      {/each}
    </div>
  {/if}
</TransferDialog>
