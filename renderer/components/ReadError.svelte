<script lang="ts">
  import Notice from './Notice.svelte';

  const { error }: { error: string | undefined } = $props();
</script>

{#if error}<Notice tone="danger">{error}</Notice>{/if}
