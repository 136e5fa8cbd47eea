<script lang="ts">
  import type { ControlProps } from './control.ts';
  import ListEditor from './ListEditor.svelte';
  import WhoSuggestions from './WhoSuggestions.svelte';

  interface Element {
    sign: '' | '!';
    who: string;
  }

  const control: ControlProps = $props();
  const list = $props.id();

  function read(item: string): Element {
    return item.startsWith('!') ? { sign: '!', who: item.slice(1) } : { sign: '', who: item };
  }
</script>

<ListEditor {control} noun="element" ordered {read} write={({ sign, who }: Element) => who.trim() && sign + who.trim()}>
  {#snippet children(element: Element, name: string)}
    <select aria-label="Effect of {name}" bind:value={element.sign}>
      <option value="">Allow</option>
      <option value="!">Deny</option>
    </select>
    <input
      class="mono grow"
      aria-label="Who {name} matches"
      placeholder="Address, network or key"
      spellcheck="false"
      {list}
      bind:value={element.who}
    />
  {/snippet}
</ListEditor>
<WhoSuggestions id={list} keyWord="key " />
