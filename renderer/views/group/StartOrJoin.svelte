<script lang="ts">
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { command, type Words } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import Card from '../../components/Card.svelte';
  import Checkbox from '../../components/Checkbox.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import TextField from '../../components/TextField.svelte';
  import { tell } from './actions.ts';

  const { onchange }: { onchange: () => void } = $props();
  const ADDRESS_HELP = 'The other members reach this one here, on TCP ports 8454 to 8456.';
  let ownAddress = $state('');
  let joinAddress = $state('');
  let token = $state('');
  let isWitness = $state(false);
  let replaces = $state(false);
  let busy = $state<string>();
  let failure = $state<{ of: string; error: string }>();

  async function submit(event: SubmitEvent, line: Words): Promise<void> {
    event.preventDefault();
    if (busy) return;
    [busy, failure] = [line[1], undefined];
    const answer = await command(line);
    busy = undefined;
    if (answer.ok) tell(answer);
    else failure = { of: line[1], error: answer.error };
    onchange();
  }

  const joining = $derived([...(isWitness ? ['role=witness'] : []), ...(replaces ? ['-replace'] : [])]);
</script>

<p class="muted">
  This Nameplate works alone. In a group, several share one set of zones and leases, and go on serving when one of them
  is lost. Each needs etcd installed.
</p>
{#if catalogue.may('ha create')}<div class="cards">
    <Card title="Start a group">
      <form class="stack" onsubmit={(event) => submit(event, ['ha', 'create', ownAddress.trim()])}>
        <p>This Nameplate becomes the first member, and keeps all its data.</p>
        <TextField label="Address of this computer" help={ADDRESS_HELP} required bind:value={ownAddress} />
        <ReadError error={failure?.of === 'create' ? failure.error : undefined} />
        <div><Button type="submit" variant="primary" busy={busy === 'create'}>Start the group</Button></div>
      </form>
    </Card>
    <Card title="Join a group">
      <form
        class="stack"
        onsubmit={(event) => submit(event, ['ha', 'join', token.trim(), joinAddress.trim(), ...joining])}
      >
        <TextField
          label="Token"
          help="Choose “Add a member” on one of the members to get it."
          required
          bind:value={token}
        />
        <TextField label="Address of this computer" help={ADDRESS_HELP} required bind:value={joinAddress} />
        <Checkbox
          label="Join as a witness"
          help="A witness only votes. It serves no clients."
          bind:checked={isWitness}
        />
        <Checkbox
          label="Replace this Nameplate’s data"
          help="What it has now is kept in a file in the data folder."
          bind:checked={replaces}
        />
        <ReadError error={failure?.of === 'join' ? failure.error : undefined} />
        <div><Button type="submit" busy={busy === 'join'}>Join the group</Button></div>
      </form>
    </Card>
  </div>{/if}

<style>
  .cards {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(min(360px, 100%), 1fr));
    align-items: start;
    gap: var(--space-4);
  }
  p {
    margin: 0;
  }
</style>
