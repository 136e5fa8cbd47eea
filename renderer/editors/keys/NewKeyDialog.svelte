<script lang="ts">
  import { announce } from '../../api/act.ts';
  import { type Failure, command } from '../../api/client.ts';
  import Dialog from '../../components/Dialog.svelte';
  import TextField from '../../components/TextField.svelte';
  import { editorLink } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import AlgorithmField from './AlgorithmField.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let name = $state('');
  let secret = $state('');
  let algorithm = $state('hmac-sha256');
  let failure = $state.raw<Failure>();

  const errorOf = (attribute: string | undefined): string | undefined =>
    failure?.attribute === attribute ? failure?.error : undefined;

  async function create(): Promise<void> {
    const making = secret.trim() ? ['create', secret.trim()] : ['generate'];
    const answer = await command(['key', name.trim(), ...making, `algorithm=${algorithm}`]);
    if (!answer.ok) return void (failure = answer);
    announce([answer]);
    route.go(editorLink('key', (answer.result as { name: string }).name));
  }
</script>

<Dialog
  title="New key"
  action={secret.trim() ? 'Create' : 'Generate'}
  error={errorOf(undefined) ?? errorOf('algorithm')}
  onsubmit={create}
  {onclose}
>
  <TextField
    label="Name"
    help="Both sides know the key by this name."
    placeholder="dhcp-key"
    required
    error={errorOf('name')}
    bind:value={name}
  />
  <AlgorithmField bind:value={algorithm} />
  <TextField
    label="Secret"
    type="password"
    autocomplete="new-password"
    help="Leave it empty for a new random one, or paste another server’s, in base64."
    error={errorOf('secret')}
    bind:value={secret}
  />
</Dialog>
