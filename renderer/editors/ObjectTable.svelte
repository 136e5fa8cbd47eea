<script lang="ts">
  import type { AttributeSchema, ClassSchema, ObjectSummary } from '../../core/api/contract.ts';
  import { bareName } from '../../core/base/prose.ts';
  import { ask } from '../api/client.ts';
  import { live } from '../api/live.svelte.ts';
  import Badge from '../components/Badge.svelte';
  import { formatNumber } from '../lib/format.ts';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import { hasUnsavedEdits } from './draft.svelte.ts';

  const { objectClass, objects }: { objectClass: ClassSchema; objects: ObjectSummary[] } = $props();
  const MOST_COLUMNS = 4;
  const columns = $derived(
    objectClass.attributes.filter(({ basic, type }) => basic && type.kind !== 'secret').slice(0, MOST_COLUMNS),
  );

  const sizes = live({ topics: ['records'] }, async () => {
    if (objectClass.name !== 'zone') return undefined;
    const zones = await ask<{ name: string; records: number }[]>('zone', 'list');
    return new Map(zones.map(({ name, records }) => [name, records]));
  });

  function show({ type }: AttributeSchema, text: string): string {
    if (type.kind === 'flag') return text === 'true' ? 'on' : 'off';
    return type.separator === ',' ? text.replaceAll(',', ', ') : text;
  }
</script>

<table class="plain">
  <thead>
    <tr>
      <th class="name">Name</th>
      {#if sizes.value}<th class="size">Records</th>{/if}
      {#each columns as { name, label } (name)}<th><span>{label}</span></th>{/each}
    </tr>
  </thead>
  <tbody>
    {#each objects as { name, given, fallbacks } (name)}
      <tr>
        <td class="truncate">
          <a class="mono" href={link(route.path, { name, attribute: route.parameters.attribute })}>{bareName(name)}</a>
          {#if hasUnsavedEdits(objectClass.name, name)}<Badge tone="warning">Unsaved</Badge>{/if}
        </td>
        {#if sizes.value}<td>{formatNumber(sizes.value.get(name) ?? 0)}</td>{/if}
        {#each columns as attribute (attribute.name)}
          {@const text = given[attribute.name] ?? fallbacks[attribute.name]?.text}
          <td class={['mono truncate', { muted: !given[attribute.name] }]} title={text}>
            {text ? show(attribute, text) : '–'}
          </td>
        {/each}
      </tr>
    {/each}
  </tbody>
</table>

<style>
  table {
    table-layout: fixed;
  }
  .name {
    width: 30%;
  }
  th span {
    white-space: normal;
  }
  .size {
    width: 80px;
  }
  tbody tr {
    position: relative;
  }
  tbody tr:hover {
    background: var(--surface-sunken);
  }
  a {
    outline: none;
    text-decoration: none;
  }
  /* The whole row is the link. */
  a::after {
    content: '';
    position: absolute;
    inset: 0;
  }
  a:focus-visible::after {
    border-radius: var(--radius);
    outline: 2px solid var(--accent);
  }
  @media (width < 720px) {
    .name {
      width: 50%;
    }
    tr > :nth-child(n + 3) {
      display: none;
    }
  }
</style>
