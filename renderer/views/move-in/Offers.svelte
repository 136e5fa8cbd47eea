<!-- @component What each kind of client will get in each imported subnet. -->
<script lang="ts">
  import type { ImportReport } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import Card from '../../components/Card.svelte';

  const { offers }: { offers: ImportReport['offers'] } = $props();
  const COLUMNS = ['Address', 'Router', 'DNS servers', 'Boot file', 'Name'];
</script>

<Card title="What clients will get">
  {#each Map.groupBy(offers, ({ network }) => network) as [network, rows] (network)}
    <table class="plain">
      <caption class="mono">{network}</caption>
      <thead>
        <tr>
          <th>Client</th>{#each COLUMNS as title (title)}<th>{title}</th>{/each}
        </tr>
      </thead>
      <tbody>
        {#each rows as { kind, address, refusal, router, dnsServers, bootFile, name }, index (index)}
          <tr>
            <td class="wrap">{kind}</td>
            {#if address === null}
              <td colspan={COLUMNS.length} class="muted wrap">It gets no address, because {refusal}.</td>
            {:else}
              {#each [address, router, dnsServers?.replaceAll(',', ' '), bootFile, name && bareName(name)] as value, column (column)}
                <td class="mono wrap" data-title={COLUMNS[column]}>{value ?? '–'}</td>
              {/each}
            {/if}
          </tr>
        {/each}
      </tbody>
    </table>
  {/each}
</Card>

<style>
  table {
    table-layout: fixed;
  }
  table + table {
    margin-top: var(--space-3);
  }
  caption {
    text-align: left;
    font-weight: 500;
  }
  @media (width < 720px) {
    thead {
      display: none;
    }
    tr,
    td {
      display: block;
    }
    td[data-title] {
      border: 0;
      padding-block: 0;
    }
    td[data-title]::before {
      content: attr(data-title) ': ';
    }
  }
</style>
