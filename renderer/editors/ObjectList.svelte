<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import Upload from '@lucide/svelte/icons/upload';
  import type { ClassSchema, ObjectList } from '../../core/api/contract.ts';
  import { get } from '../api/client.ts';
  import { live } from '../api/live.svelte.ts';
  import Button from '../components/Button.svelte';
  import EmptyState from '../components/EmptyState.svelte';
  import NoMatch from '../components/NoMatch.svelte';
  import Notice from '../components/Notice.svelte';
  import Page from '../components/Page.svelte';
  import ReadError from '../components/ReadError.svelte';
  import SearchBox from '../components/SearchBox.svelte';
  import { count, formatNumber } from '../lib/format.ts';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import ObjectTable from './ObjectTable.svelte';
  import { iconOf, labelOf, pluralOf } from './class-names.ts';
  import { attributesInForm } from './form-fields.ts';
  import ImportKeysDialog from './keys/ImportKeysDialog.svelte';
  import NewKeyDialog from './keys/NewKeyDialog.svelte';
  import NewKeytabDialog from './keys/NewKeytabDialog.svelte';
  import NewZoneDialog from './zones/NewZoneDialog.svelte';

  const { objectClass }: { objectClass: ClassSchema } = $props();
  const MOST_LISTED = 300;
  const { name: className, title, help } = $derived(objectClass);
  const plural = $derived(pluralOf(objectClass));
  const search = $derived(route.parameters.search);
  const list = live({ topics: ['config'] }, () =>
    get<ObjectList>(`objects/${className}/list`, { search, limit: MOST_LISTED }),
  );

  /** These are made by commands of their own, not from attributes alone. */
  const NewDialog = $derived({ zone: NewZoneDialog, key: NewKeyDialog, keytab: NewKeytabDialog }[className]);
  const needs = $derived(className === 'zone' ? 'zone create primary' : `${className} create`);
  let dialog = $state<'new' | 'import'>();

  /** The search has led here for a setting, which each object has its own of. */
  const sought = $derived(attributesInForm(objectClass).find(({ name }) => name === route.parameters.attribute));

  $effect(() => {
    if (sought && list.value?.total === 1) route.amend({ name: list.value.objects[0].name });
  });

  function create(): void {
    if (NewDialog) dialog = 'new';
    else route.go(link(route.path, { new: 'true' }));
  }

  function close(): void {
    dialog = undefined;
  }
</script>

<Page title={labelOf(objectClass)} summary={list.value?.total ? count(list.value.total, title, plural) : ''}>
  {#snippet actions()}
    <SearchBox label="Search the {plural}" placeholder="Search" />
    {#if className === 'key'}<Button needs="import keys" icon={Upload} onclick={() => (dialog = 'import')}>
        Import…
      </Button>{/if}
    <Button {needs} variant="primary" icon={Plus} onclick={create}>New {title}</Button>
  {/snippet}
  <ReadError error={list.error} />
  {#if list.value?.total}
    {#if sought}<Notice tone="accent">Choose the {title} whose “{sought.label}” you want to see.</Notice>{:else}<p
        class="muted"
      >
        {help}
      </p>{/if}
    <ObjectTable {objectClass} objects={list.value.objects} />
    {#if list.value.total > MOST_LISTED}
      <p class="muted">And {formatNumber(list.value.total - MOST_LISTED)} more, which you can find by searching.</p>
    {/if}
  {:else if list.value && search}
    <NoMatch what={title} />
  {:else if list.value}
    <EmptyState icon={iconOf(objectClass)} title="No {plural} yet">
      {help}
      {#snippet actions()}<Button {needs} onclick={create}>Create the first</Button>{/snippet}
    </EmptyState>
  {/if}
</Page>
{#if dialog === 'new' && NewDialog}<NewDialog onclose={close} />{/if}
{#if dialog === 'import'}<ImportKeysDialog onclose={close} />{/if}
