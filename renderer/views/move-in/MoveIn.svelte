<script lang="ts">
  import Page from '../../components/Page.svelte';
  import Tabs from '../../components/Tabs.svelte';
  import SourceForm from './SourceForm.svelte';
  import { SOURCES, type Source } from './sources.ts';

  let chosen = $state<Source['value']>('bind');
</script>

<Page title="Move in" summary="Take over from the servers that you run now">
  <div class="column">
    <Tabs label="Source" tabs={SOURCES} bind:value={chosen}>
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
