<!-- @component `#/devices` lists the devices, and `?id=ID` opens one. -->
<script lang="ts">
  import { route } from '../../lib/route.svelte.ts';
  import DeviceList from './DeviceList.svelte';
  import DeviceScreen from './DeviceScreen.svelte';

  const id = $derived(route.parameters.id);
</script>

{#if id}
  {#key id}<DeviceScreen {id} />{/key}
{:else}
  <DeviceList />
{/if}
