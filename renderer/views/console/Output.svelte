<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import Button from '../../components/Button.svelte';
  import { saveFile } from '../../lib/files.ts';

  const { text }: { text: string } = $props();
  /** More would make the page slow. */
  const MOST_CHARACTERS = 50_000;
</script>

<pre class="wrap">{text.slice(0, MOST_CHARACTERS)}</pre>
{#if text.length > MOST_CHARACTERS}
  <p class="row muted">
    The rest is not shown.
    <Button icon={Download} onclick={() => saveFile('output.txt', text)}>Save all of it</Button>
  </p>
{/if}

<style>
  pre {
    white-space: pre-wrap;
  }
</style>
