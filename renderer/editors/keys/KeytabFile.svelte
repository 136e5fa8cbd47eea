<!-- @component Stores a keytab file under a name, in the place of any that is there. -->
<script lang="ts">
  import { announce, showingFailure } from '../../api/act.ts';
  import { command } from '../../api/client.ts';
  import FileButton from '../../components/FileButton.svelte';
  import Notice from '../../components/Notice.svelte';
  import { toBase64 } from '../../lib/files.ts';

  interface Props {
    name: string;
    exists: boolean;
    /** For a new one, as `kdc=ADDR`. */
    settings?: string[];
    onstored?: () => unknown;
  }

  const { name, exists, settings = [], onstored }: Props = $props();
  let error = $state<string>();

  async function store(file: File): Promise<void> {
    const words = ['keytab', name, ...(exists ? ['rotate'] : ['create', ...settings]), `file=${file.name}`];
    const answer = await command(words, { [file.name]: await toBase64(file) });
    error = answer.ok ? undefined : answer.error;
    if (!answer.ok) return;
    announce([answer]);
    onstored?.();
  }
</script>

<div>
  <FileButton
    label={exists ? 'Replace the keytab…' : 'Choose the keytab…'}
    onchoose={([file]) => showingFailure(() => store(file))}
  />
</div>
{#if error}<Notice tone="danger">{error}</Notice>{/if}
