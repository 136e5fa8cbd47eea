<script lang="ts">
  import type {
    ActivityEvent,
    Finding,
    ForwardingStatus,
    PoolForecast,
    Sample,
    Status,
  } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { ask, get } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { LEASE_TOPICS } from '../../api/topics.ts';
  import Card from '../../components/Card.svelte';
  import Page from '../../components/Page.svelte';
  import PoolMeter from '../../components/PoolMeter.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import ToneIcon from '../../components/ToneIcon.svelte';
  import { editorLink, link } from '../../lib/links.ts';
  import EventLine from '../activity/EventLine.svelte';
  import Chart from './Chart.svelte';
  import Findings from './Findings.svelte';
  import Forwarding from './Forwarding.svelte';
  import HealthTile from './HealthTile.svelte';
  import { healthOf } from './health.ts';

  const CHARTS = [
    { title: 'Queries a second', lines: [{ label: 'Answered', metric: 'dns_queries_total' }] },
    {
      title: 'Updates a second',
      lines: [
        { label: 'Accepted', metric: 'dns_updates_total' },
        { label: 'Refused', metric: 'dns_updates_refused_total' },
      ],
    },
    { title: 'Leases', lines: [{ label: 'Live', metric: 'dhcp_leases' }] },
  ];
  const FULLEST_POOLS = 10;
  const LATEST_ENTRIES = 8;

  const status = live({ topics: ['records', ...LEASE_TOPICS], everyMs: 2000 }, () => get<Status>('status'));
  const samples = live({ everyMs: 5000 }, () => get<Sample[]>('samples'));
  const findings = live({ topics: ['config'], everyMs: 5000, costly: true }, () => ask<Finding[]>('check'));
  const pools = live({ topics: ['config', 'dhcp-lease'], everyMs: 60_000 }, async () =>
    catalogue.may('dhcp pools') ? ask<PoolForecast[]>('dhcp', 'pools') : undefined,
  );
  const forwarding = live({ topics: ['config'], everyMs: 2000 }, async () =>
    catalogue.may('dns forwarding') ? ask<ForwardingStatus>('dns', 'forwarding') : undefined,
  );
  const latest = live({ topics: ['log'] }, () => ask<ActivityEvent[]>('activity', `limit=${LATEST_ENTRIES}`));
  /** A pool that runs out within a day comes before one that is merely full. */
  const urgencyOf = ({ percent, runsOut }: PoolForecast): number =>
    percent + (runsOut && Date.parse(runsOut) - Date.now() < 86_400_000 ? 100 : 0);
  const fullest = $derived(
    pools.value?.toSorted((one, other) => urgencyOf(other) - urgencyOf(one)).slice(0, FULLEST_POOLS),
  );
</script>

<Page title="Overview" summary={status.value && `Nameplate ${status.value.version}`}>
  <ReadError error={status.error ?? findings.error ?? pools.error} />
  <div class="grid tiles">
    {#each status.value ? healthOf(status.value) : [] as health (health.title)}<HealthTile {health} />{/each}
  </div>
  <div class="grid charts">
    {#each CHARTS as chart (chart.title)}
      {#if samples.value}<Chart {...chart} samples={samples.value} />{/if}
    {/each}
  </div>
  <div class="grid lists">
    <Card title="Warnings">
      {#if findings.value?.length === 0}
        <p class="row muted"><ToneIcon tone="good" /> Nothing in the configuration looks wrong.</p>
      {:else if findings.value}
        <Findings findings={findings.value} linked />
      {/if}
    </Card>
    {#if fullest}<Card title={(pools.value?.length ?? 0) > FULLEST_POOLS ? 'Fullest pools' : 'Pools'}>
        {#each fullest as pool (`${pool.class} ${pool.name}`)}
          <div class="pool">
            <a class="truncate" href={editorLink(pool.class, pool.name)}>{pool.name}</a>
            <span class="mono muted truncate">{pool.network}</span>
            <div class="meter"><PoolMeter {pool} /></div>
          </div>
        {:else}
          <p class="muted">
            There is no scope yet. <a href={link(['setup'])}>The set-up</a> makes one.
          </p>{/each}
      </Card>{/if}
  </div>
  {#if forwarding.value?.upstreams.length}<Forwarding status={forwarding.value} />{/if}
  <Card title="Latest activity">
    {#snippet actions()}<a href={link(['activity'])}>Show all</a>{/snippet}
    <ol class="plain-list">
      {#each latest.value?.toReversed() ?? [] as entry (`${entry.id} ${entry.time}`)}<EventLine event={entry} />{/each}
    </ol>
  </Card>
</Page>

<style>
  .grid {
    display: grid;
    gap: var(--space-4);
  }
  .tiles {
    grid-template-columns: repeat(auto-fit, minmax(148px, 1fr));
  }
  .charts {
    grid-template-columns: repeat(auto-fit, minmax(200px, 1fr));
  }
  .pool {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    align-items: baseline;
    gap: 2px var(--space-3);
  }
  .meter {
    grid-column: span 2;
  }
  @media (width >= 1180px) {
    .lists {
      grid-template-columns: repeat(3, minmax(0, 1fr));
    }
    .lists > :global(:first-child) {
      grid-column: span 2;
    }
  }
</style>
