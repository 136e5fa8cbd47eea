<script lang="ts">
  import { catalogue, liveNames } from '../../api/catalogue.svelte.ts';
  import { editorLink } from '../../lib/links.ts';
  import ChoiceControl from './ChoiceControl.svelte';
  import type { ControlProps } from './control.ts';

  const control: ControlProps = $props();
  const className = $derived(control.attribute.type.class!);
  const title = $derived(catalogue.classNamed(className)?.title);
  const names = liveNames(() => className);
  const chosen = $derived(control.text || control.fallback);
</script>

<div class="row">
  <ChoiceControl {...control} choices={names.value ?? []} />
  {#if chosen}
    <a href={editorLink(className, chosen)} aria-label="Open the {title} {chosen}">Open</a>
  {:else if names.value?.length === 0}
    <a href={editorLink(className)} aria-label="Create one: {title}">Create one</a>
  {/if}
</div>
