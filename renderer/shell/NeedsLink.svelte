<script lang="ts">
  import KeyRound from '@lucide/svelte/icons/key-round';
  import CodeBlock from '../components/CodeBlock.svelte';
  import EmptyState from '../components/EmptyState.svelte';
</script>

<main>
  <h1 class="visually-hidden">Nameplate</h1>
  <EmptyState icon={KeyRound} title="Open Nameplate from its link">
    The link holds a token that keeps other users of this computer out. Nameplate prints it when it starts, and this
    command prints it again. If you gave Nameplate a data folder, add the same <code>--data DIR</code>.
    {#snippet actions()}<CodeBlock text="nameplate link" label="the command" />{/snippet}
  </EmptyState>
</main>

<style>
  main {
    display: flex;
    height: 100%;
  }
</style>
