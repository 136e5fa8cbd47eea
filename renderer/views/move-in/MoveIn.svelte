<script lang="ts">
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import Page from '../../components/Page.svelte';
  import Tabs from '../../components/Tabs.svelte';
  import SourceForm from './SourceForm.svelte';
  import { type Source, SOURCES } from './sources.ts';

  const allowed = SOURCES.filter(({ value }) => catalogue.may(`import ${value}`));
  let chosen = $state(allowed.at(0)?.value ?? 'bind');
</script>

<Page title="Move in" summary="Take over from the servers that you run now">
  <div class="column">
    <Tabs label="Source" tabs={allowed} bind:value={chosen}>
      {#snippet children(value: Source['value'])}
        <SourceForm source={SOURCES.find((each) => each.value === value)!} />
      {/snippet}
    </Tabs>
  </div>
</Page>

<style>
  .column {
    max-width: 920px;
  }
</style>
