<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import type { BatchAnswer } from '../../../core/api/contract.ts';
  import { saveFiles } from '../../api/answer-files.ts';
  import { batch, failureOf, type Words } from '../../api/client.ts';
  import Busy from '../../components/Busy.svelte';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';

  let progress = $state<string>();
  let outcome = $state.raw<BatchAnswer>();

  async function save(words: Words, extension: string): Promise<void> {
    [progress, outcome] = ['Starting…', undefined];
    const answer = await batch([[...words, `nameplate-${new Date().toISOString().slice(0, 10)}.${extension}`]], {
      stream: true,
    });
    outcome = answer.ok ? await saveFiles(answer.answers, (text) => (progress = text)).catch(failureOf) : answer;
    progress = undefined;
  }
</script>

<Page title="Backup">
  <div class="column stack loose">
    <Card title="Everything">
      <p>
        A backup holds the settings, keys, records, leases and history. The servers keep running while it is made. Keep
        it as you would a password.
      </p>
      <p class="muted">To bring one back, stop Nameplate and run <code>nameplate restore FILE</code>.</p>
      <div>
        <Button variant="primary" icon={Download} busy={!!progress} onclick={() => save(['backup'], 'db.gz')}>
          Back up now
        </Button>
      </div>
    </Card>
    <Card title="The configuration as commands">
      <p>This is a text file that <code>nameplate batch</code> reads back. It holds the keys, but no leases.</p>
      <div>
        <Button icon={Download} busy={!!progress} onclick={() => save(['export', 'config'], 'txt')}>Export</Button>
      </div>
    </Card>
    <div role="status">
      {#if progress}<Busy text={progress} />{:else if outcome?.ok}<Notice tone="good">
          {outcome.answers[0].text}
        </Notice>{/if}
    </div>
    {#if outcome?.ok === false}<ReadError error={outcome.error} />{/if}
  </div>
</Page>

<style>
  .column {
    max-width: 700px;
  }
</style>
