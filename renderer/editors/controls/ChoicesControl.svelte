<script lang="ts">
  import Checkbox from '../../components/Checkbox.svelte';
  import { EMPTY_LIST } from '../draft.svelte.ts';
  import { type ControlProps, itemsOf } from './control.ts';

  const { attribute, text, fallback, ties, onchange }: ControlProps = $props();
  const LABELS = new Map([
    ['new-device', 'A new device'],
    ['pool-nearly-full', 'A nearly full pool'],
    ['updates-failing', 'Failing DNS updates'],
    ['member-lost', 'A lost member of the group'],
    ['other-dhcp-server', 'Another DHCP server'],
  ]);

  const choices = $derived(attribute.type.item?.choices ?? []);
  const chosen = $derived(itemsOf(text || (fallback ?? '')));

  function choose(choice: string, checked: boolean): void {
    const next = choices.filter((each) => (each === choice ? checked : chosen.includes(each)));
    onchange(next.join(',') || (fallback ? EMPTY_LIST : ''));
  }
</script>

<div role="group" aria-labelledby={ties['aria-labelledby']} aria-describedby={ties['aria-describedby']}>
  {#each choices as choice (choice)}
    <Checkbox
      label={LABELS.get(choice) ?? choice}
      bind:checked={() => chosen.includes(choice), (checked: boolean) => choose(choice, checked)}
    />
  {/each}
</div>

<style>
  div {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(175px, 1fr));
    gap: 6px;
    padding-top: var(--space-1);
  }
</style>
