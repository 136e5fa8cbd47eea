<script lang="ts">
  import Upload from '@lucide/svelte/icons/upload';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import { liveClusters } from './clusters.ts';
  import ShareDialog from './ShareDialog.svelte';

  const { className, name }: { className: string; name: string } = $props();
  const clusters = liveClusters();
  let isOpen = $state(false);
</script>

{#if clusters.value?.length}
  <Card title="Other clusters">
    <p class="muted">Copy the saved version, with the objects that it uses. You will see what would change first.</p>
    <div><Button needs="{className} push" icon={Upload} onclick={() => (isOpen = true)}>Push…</Button></div>
  </Card>
  {#if isOpen}
    <ShareDialog
      action="Push"
      clusters={clusters.value.map((cluster) => cluster.name)}
      object={{ class: className, name }}
      onclose={() => (isOpen = false)}
    />
  {/if}
{/if}
