<!-- @component The commands that the words typed so far could become. -->
<script lang="ts">
  import { catalogue } from '../../api/catalogue.svelte.ts';

  const { input }: { input: string } = $props();
  const MOST_HINTS = 5;

  function couldBecome(usage: string, typed: string[]): boolean {
    const parts = usage.split(' ');
    return typed.every((word, index) => {
      const part = parts.at(index);
      if (part === undefined) return usage.includes('...');
      if (!/^[a-z]/.test(part)) return true;
      return index === typed.length - 1 ? part.toLowerCase().startsWith(word) : part.toLowerCase() === word;
    });
  }

  const hints = $derived.by(() => {
    const line = input
      .slice(input.lastIndexOf('\n') + 1)
      .trimStart()
      .toLowerCase();
    return line ? catalogue.schema.commands.filter(({ usage }) => couldBecome(usage, line.split(/\s+/))) : [];
  });
</script>

{#if hints.length > 0}
  <ul class="plain-list" aria-label="Matching commands">
    {#each hints.slice(0, MOST_HINTS) as { usage, help } (usage)}
      <li class={hints.length > 1 ? 'truncate' : 'wrap'}>
        <code>{usage}</code> <span class="small muted">{help}</span>
      </li>
    {/each}
    {#if hints.length > MOST_HINTS}<li class="small muted">and {hints.length - MOST_HINTS} more</li>{/if}
  </ul>
{/if}

<style>
  code {
    margin-right: var(--space-2);
  }
</style>
