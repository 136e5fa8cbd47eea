<!-- @component The subnets beside the first: on other interfaces, behind relays, or IPv6. -->
<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import { optionWords } from '../../api/client.ts';
  import Button from '../../components/Button.svelte';
  import ListEditor from '../../editors/controls/ListEditor.svelte';
  import { itemsOf } from '../../editors/controls/control.ts';
  import { session } from '../session.svelte.ts';
  import { describeSubnet } from '../subnets.ts';

  type Row = Record<'network' | 'router' | 'range', string>;

  const id = $props.id();
  const text = $derived(session.valueOf('more-subnets'));
  const problem = $derived(session.problemOf('more-subnets'));
  const leasesHere = $derived(session.asks('router'));
  const planned = $derived(session.plan!.outline?.moreSubnets ?? []);
  const offered = $derived(
    session.plan!.ownNetworks.filter(
      (network) =>
        network !== session.valueOf('subnet') && !itemsOf(text).some((item) => read(item).network === network),
    ),
  );

  function read(item: string): Row {
    const setting = (name: string): string => new RegExp(` ${name}=(\\S*)`).exec(item)?.[1] ?? '';
    return { network: item.split(' ')[0], router: setting('router'), range: setting('range') };
  }

  function write({ network, router, range }: Row): string {
    const settings = network.includes(':')
      ? []
      : optionWords({ router: router.trim(), range: range.replaceAll(' ', '') });
    return network.trim() && [network.trim(), ...settings].join(' ');
  }

  function change(value: string): void {
    session.answer({ 'more-subnets': value });
  }

  const control = $derived({
    text,
    fallback: undefined,
    ties: { 'aria-labelledby': id, 'aria-describedby': `${id}-note` },
    onchange: change,
  });
</script>

<div class="stack more">
  <h3 {id}>More subnets</h3>
  <ListEditor {control} noun="subnet" {read} {write}>
    {#snippet children(row: Row, name: string)}
      {@const proposed = planned.find(({ network }) => network === row.network.trim())}
      <div class="fields grow">
        <input
          class="mono"
          aria-label="Network of {name}"
          aria-invalid={problem ? true : undefined}
          placeholder="198.51.100.0/24"
          spellcheck="false"
          bind:value={row.network}
        />
        {#if leasesHere && !row.network.includes(':')}
          <input
            class="mono"
            aria-label="Router of {name}"
            placeholder={proposed?.router ?? 'Router'}
            bind:value={row.router}
          />
          <input
            class="mono range"
            aria-label="Range of {name}"
            placeholder={proposed?.range ?? 'First-last'}
            bind:value={row.range}
          />
        {/if}
        {#if proposed}<p class="small muted">{describeSubnet(proposed, leasesHere)}</p>{/if}
      </div>
    {/snippet}
  </ListEditor>
  {#if offered.length > 0}
    <div class="row wrapping">
      <span class="muted">This computer is also on</span>
      {#each offered as network (network)}<Button
          icon={Plus}
          aria-label="Add {network}"
          onclick={() => change([...itemsOf(text), network].join(','))}
        >
          {network}
        </Button>{/each}
    </div>
  {/if}
  <div id="{id}-note" class="small wrap">
    {#if problem}<p class="error" role="alert">{problem}</p>{:else}<p class="muted">
        A subnet can be on another interface, behind a relay, or IPv6. What you leave empty is proposed.
      </p>{/if}
  </div>
</div>

<style>
  .more {
    gap: var(--space-2);
  }

  .fields {
    display: flex;
    flex-wrap: wrap;
    gap: 2px 6px;
  }

  input {
    flex: 1 1 130px;
  }

  .range {
    flex-basis: 240px;
  }

  .fields p {
    flex-basis: 100%;
  }

  .error {
    color: var(--danger);
  }
</style>
