<script lang="ts" module>
  /** A fact with no value is left out. */
  export type Fact = [label: string, value: string | null | undefined | false, style?: 'mono'];
</script>

<script lang="ts">
  const { facts }: { facts: Fact[] } = $props();
</script>

<dl>
  {#each facts.filter(([, value]) => value) as [label, value, style] (label)}
    <dt class="muted">{label}</dt>
    <dd class={['wrap', style]}>{value}</dd>
  {/each}
</dl>

<style>
  dl {
    display: grid;
    grid-template-columns: fit-content(45%) minmax(0, 1fr);
    align-items: baseline;
    gap: var(--space-1) var(--space-3);
  }
</style>
