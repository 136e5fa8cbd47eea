<script lang="ts">
  import type { Finding } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import Button from '../../components/Button.svelte';
  import RemedyButton from '../../components/RemedyButton.svelte';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import { editorLink } from '../../lib/links.ts';

  /** Without `linked` they are shown on the object that they are about. */
  const { findings, linked = false }: { findings: Finding[]; linked?: boolean } = $props();
</script>

<ul class="plain-list stack">
  {#each findings as finding, index (index)}
    {@const objectClass = catalogue.classNamed(finding.class)}
    <li>
      <ToneIcon tone="warning" />
      <div class="grow wrap">
        <p>{finding.problem}</p>
        <p class="muted">{finding.remedy}</p>
      </div>
      {#if finding.command}<RemedyButton line={finding.command} remedy={finding.remedy} />{/if}
      {#if linked && objectClass && catalogue.abilityFor(finding.class)}
        <Button href={editorLink(finding.class, objectClass.singleton ? undefined : finding.name)}>Open</Button>
      {/if}
    </li>
  {/each}
</ul>

<style>
  li {
    display: flex;
    gap: var(--space-2);
  }
</style>
