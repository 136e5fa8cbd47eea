<!-- @component `#/edit/CLASS` lists a class, `?name=NAME` opens an object, and `?new=true` makes one. -->
<script lang="ts">
  import { catalogue } from '../api/catalogue.svelte.ts';
  import Page from '../components/Page.svelte';
  import { route } from '../lib/route.svelte.ts';
  import Kea from '../views/kea/Kea.svelte';
  import Secondaries from '../views/secondaries/Secondaries.svelte';
  import ObjectList from './ObjectList.svelte';
  import ObjectPage from './ObjectPage.svelte';

  const objectClass = $derived(catalogue.classNamed(route.path[1]));
  const name = $derived(objectClass?.singleton ? objectClass.name : route.parameters.name);
</script>

{#if !objectClass}
  <Page title="Not found"><p>Nameplate has no such kind of object. Ctrl+K finds those that it has.</p></Page>
{:else if name !== undefined || route.parameters.new}
  {#key name}<ObjectPage {objectClass} {name} />{/key}
{:else if objectClass.name === 'secondary'}
  <Secondaries />
{:else if objectClass.name === 'kea-feed'}
  <Kea />
{:else}
  <ObjectList {objectClass} />
{/if}
