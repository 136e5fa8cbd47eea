<script lang="ts">
  import { failureOf, get } from '../../api/client.ts';
  import { feed } from '../../api/feed.svelte.ts';
  import { keepToken } from '../../api/token.ts';
  import Button from '../../components/Button.svelte';
  import TextField from '../../components/TextField.svelte';

  let token = $state('');
  let error = $state<string>();

  async function signIn(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (!/^[\w-]+$/.test(token.trim())) return void (error = 'A token is np_ and 43 more letters, digits and dashes.');
    keepToken(token.trim());
    try {
      await get('schema');
      feed.retry();
    } catch (cause) {
      keepToken('');
      error = failureOf(cause).error;
    }
  }

  // A token that was refused must not be sent again: each try counts against this address.
  keepToken('');
</script>

<svelte:head><title>Sign in – Nameplate</title></svelte:head>

<main>
  <form class="stack loose" onsubmit={signIn}>
    <h1>Sign in to Nameplate</h1>
    <TextField
      label="Token"
      type="password"
      autocomplete="current-password"
      required
      help="A superuser makes one under Administrators."
      {error}
      bind:value={token}
    />
    <div><Button type="submit" variant="primary">Sign in</Button></div>
  </form>
</main>

<style>
  main {
    display: grid;
    height: 100%;
    place-items: center;
  }
  form {
    width: min(380px, 90vw);
  }
</style>
