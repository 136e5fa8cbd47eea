<script lang="ts">
  import type { Answer, LookupResult } from '../../../core/api/contract.ts';
  import { command, optionWords } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Page from '../../components/Page.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import SuggestField from '../../components/SuggestField.svelte';
  import TextField from '../../components/TextField.svelte';
  import { RECORD_TYPES } from '../../lib/record-types.ts';
  import LookupAnswer from './LookupAnswer.svelte';
  import UpdateTester from './UpdateTester.svelte';

  let name = $state('');
  let type = $state('');
  let server = $state('');
  let answer = $state.raw<Answer>();
  let busy = $state(false);

  async function lookUp(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    busy = true;
    answer = await command(['lookup', name.trim(), type.trim(), ...optionWords({ server: server.trim() })]);
    busy = false;
  }
</script>

<Page title="Look-up">
  <Card title="What does DNS answer?">
    <form onsubmit={lookUp}>
      <TextField label="Name or address" placeholder="laptop.example.com" required bind:value={name} />
      <SuggestField
        label="Record type"
        placeholder="A or PTR"
        suggestions={[...RECORD_TYPES, 'ANY']}
        bind:value={type}
      />
      <TextField label="Server" placeholder="Nameplate itself" bind:value={server} />
      <Button type="submit" variant="primary" {busy}>Look up</Button>
    </form>
    <div class="stack" aria-live="polite">
      {#if answer?.ok}
        <LookupAnswer lookup={answer.result as LookupResult} />
      {:else if answer}
        <ReadError error={answer.error} />
      {:else}
        <p class="muted">This sends a real query. Enter an address to look up its name.</p>
      {/if}
    </div>
  </Card>
  <UpdateTester />
</Page>

<style>
  form {
    display: grid;
    grid-template-columns: minmax(0, 3fr) 110px minmax(0, 2fr) auto;
    align-items: end;
    gap: var(--space-3);
  }
  @media (width < 720px) {
    form {
      grid-template-columns: repeat(2, minmax(0, 1fr));
    }
  }
</style>
