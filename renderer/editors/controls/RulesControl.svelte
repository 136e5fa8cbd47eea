<script lang="ts">
  import type { ControlProps } from './control.ts';
  import ListEditor from './ListEditor.svelte';
  import WhoSuggestions from './WhoSuggestions.svelte';

  type Rule = Record<'action' | 'who' | 'keyword' | 'value' | 'types', string>;

  const control: ControlProps = $props();
  const list = $props.id();

  function read(item: string): Rule {
    const parts = /^(grant|deny) (.*) (name|subdomain|wildcard|self) ?(.*?) ?(\S*)$/.exec(item);
    const [, action = 'grant', who = '', keyword = 'wildcard', value = '*', types = '*'] = parts ?? [];
    return { action, who, keyword, value, types };
  }

  function write({ action, who, keyword, value, types }: Rule): string {
    return [action, who.trim(), keyword, value.trim(), types.trim()].join(' ');
  }
</script>

<div class="rules">
  {#if control.text}
    <p class="small muted" aria-hidden="true">
      <span>Action</span><span>Who</span><span>Which names</span><span></span><span>Types</span>
    </p>
  {/if}
  <ListEditor {control} noun="rule" ordered {read} {write}>
    {#snippet children(rule: Rule, name: string)}
      <div class="rule grow">
        <select aria-label="Action of {name}" bind:value={rule.action}>
          <option value="grant">Grant</option>
          <option value="deny">Deny</option>
        </select>
        <input
          class="mono"
          aria-label="Who {name} is for"
          placeholder="key=NAME"
          spellcheck="false"
          required
          {list}
          bind:value={rule.who}
        />
        <select aria-label="How {name} matches names" bind:value={rule.keyword}>
          <option value="name">Exactly</option>
          <option value="subdomain">At or below</option>
          <option value="wildcard">Pattern</option>
          <option value="self">Its own name in</option>
        </select>
        <input
          class="mono"
          aria-label="Name or pattern of {name}"
          spellcheck="false"
          required
          bind:value={rule.value}
        />
        <input
          class="mono"
          aria-label="Types of {name}"
          placeholder="A,PTR"
          spellcheck="false"
          required
          bind:value={rule.types}
        />
      </div>
    {/snippet}
  </ListEditor>
</div>
<WhoSuggestions id={list} keyWord="key=" />

<style>
  .rule,
  p {
    display: grid;
    grid-template-columns: 72px minmax(0, 4fr) 110px minmax(0, 3fr) minmax(0, 4fr);
    gap: 6px;
  }
  p {
    margin: 0 78px var(--space-1) 0;
  }
  @media (width < 720px) {
    .rule {
      grid-template-columns: repeat(2, minmax(0, 1fr));
    }
  }
</style>
