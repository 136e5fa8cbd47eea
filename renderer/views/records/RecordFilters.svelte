<script lang="ts">
  import { bareName } from '../../../core/base/prose.ts';
  import Checkbox from '../../components/Checkbox.svelte';
  import Filter from '../../components/Filter.svelte';
  import SearchBox from '../../components/SearchBox.svelte';
  import { RECORD_TYPES } from '../../lib/record-types.ts';
  import { route } from '../../lib/route.svelte.ts';
  import { SOURCE_LABELS } from './record-words.ts';

  const { zones }: { zones: string[] } = $props();
  const SOURCES = ['dhcp', 'update', 'operator', 'import'] as const;
</script>

<SearchBox label="Search records" placeholder="Name, address or MAC" />
<Filter label="Zone" parameter="zone" all="All zones" options={zones.map((zone) => [zone, bareName(zone)])} />
<Filter label="Type" parameter="type" all="All types" options={RECORD_TYPES.map((type) => [type, type])} />
<Filter
  label="Source"
  parameter="source"
  all="All sources"
  options={SOURCES.map((source) => [source, SOURCE_LABELS[source]])}
/>
<Filter
  label="Protection"
  parameter="protected"
  all="Any protection"
  options={[
    ['true', 'Protected'],
    ['false', 'Unprotected'],
  ]}
/>
<Checkbox
  label="DHCID rows"
  bind:checked={() => !!route.parameters.dhcid, (shown: boolean) => route.amend({ dhcid: shown ? 'true' : undefined })}
/>
