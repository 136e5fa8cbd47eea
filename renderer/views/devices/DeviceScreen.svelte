<script lang="ts">
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import Page from '../../components/Page.svelte';
  import { link } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import DeviceDetails from './DeviceDetails.svelte';
  import { labelOfDevice } from './device-words.ts';

  const { id }: { id: string } = $props();

  const LIST = link(['devices']);
  let label = $state<string>();
</script>

<Page title={label ?? id} parent={{ label: 'Devices', href: LIST }}>
  <DeviceDetails
    {id}
    isPage
    onread={(device: DeviceRow) => (label = labelOfDevice(device))}
    ongone={() => route.replace(LIST)}
  />
</Page>
