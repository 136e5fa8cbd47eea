<script lang="ts">
  import type { Failure } from '../api/client.ts';
  import FileButton from './FileButton.svelte';
  import Notice from './Notice.svelte';

  const { failure, onchoose }: { failure: Failure; onchoose: (path: string, file: File) => unknown } = $props();
</script>

<Notice tone="accent">
  {failure.neededAt ?? 'The command'} needs the file <code>{failure.needsFile}</code>.
  {#snippet actions()}
    <FileButton label="Choose it…" onchoose={([file]: File[]) => onchoose(failure.needsFile!, file)} />
  {/snippet}
</Notice>
