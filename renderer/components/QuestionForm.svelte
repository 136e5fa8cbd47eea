<!-- @component Asks about a name, an address or a MAC address. The text lives in the address, so an answer can be linked to. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { route } from '../lib/route.svelte.ts';
  import Button from './Button.svelte';
  import TextField from './TextField.svelte';

  interface Props {
    parameter: string;
    action: string;
    /** Also called when the question is the same as before. */
    onask: () => void;
    children?: Snippet;
  }

  const { parameter, action, onask, children }: Props = $props();

  let text = $derived(route.parameters[parameter] ?? '');

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    route.amend({ [parameter]: text.trim() });
    onask();
  }
</script>

<form onsubmit={submit}>
  <TextField label="Name, address or MAC address" placeholder="laptop" required maxlength={300} bind:value={text} />
  {@render children?.()}
  <Button type="submit" variant="primary">{action}</Button>
</form>

<style>
  form {
    display: flex;
    flex-wrap: wrap;
    align-items: end;
    gap: var(--space-3);
    max-width: 760px;
  }
</style>
