<!-- @component The newest real devices, live. Where DHCP is elsewhere, that is the proof of the connection. -->
<script lang="ts">
  import type { DevicePage, LogEntry, RecordPage } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { ask, get } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { LEASE_TOPICS } from '../../api/topics.ts';
  import Busy from '../../components/Busy.svelte';
  import Card from '../../components/Card.svelte';
  import Notice from '../../components/Notice.svelte';
  import StageList, { type ShownStage } from '../../components/StageList.svelte';
  import { session } from '../session.svelte.ts';

  const MOST_SHOWN = 4;

  const MOST_DEVICES_READ = 50;
  const SAMPLE_SCOPE = 'sample-network';
  const TEST_HOST = /^nameplate-test\b/;
  const isElsewhere = session.start === 'dhcp-elsewhere';
  const { zones } = session.plan!.outline!;

  async function readDevices(): Promise<ShownStage[]> {
    const { devices } = await ask<DevicePage>(
      'device',
      'list',
      'state=online',
      'sort=last-seen',
      '-descending',
      `limit=${MOST_DEVICES_READ}`,
    );
    return devices
      .filter(({ addresses }) => addresses.some(({ scope }) => scope !== SAMPLE_SCOPE))
      .map(({ name, hostName, id, addresses, problem }) => ({
        title: name ? bareName(name) : (hostName ?? id),
        status: problem ? 'fail' : addresses.some(({ nameState }) => nameState === 'published') ? 'pass' : 'note',
        detail: addresses.map(({ address }) => address).join(', '),
        remedy: problem ?? undefined,
      }));
  }

  async function readRecords(): Promise<ShownStage[]> {
    const newest = { zone: zones[0].name, source: 'update', type: 'A', sort: 'written', descending: true };
    const { rows } = await get<RecordPage>('records', { ...newest, limit: MOST_SHOWN + 1 });
    return rows.map(({ name, data, writer }) => ({
      title: bareName(name),
      status: 'pass',
      detail: `${data}, from ${writer}`,
    }));
  }

  const devices = live({ topics: isElsewhere ? ['records'] : LEASE_TOPICS }, async () => {
    const found = await (isElsewhere ? readRecords() : readDevices());
    return found.filter(({ title }) => !TEST_HOST.test(title)).slice(0, MOST_SHOWN);
  });

  /** The last word on updates, if it was a refusal. */
  const refusal = live({ topics: ['log'] }, async () => {
    const entries = isElsewhere ? await ask<LogEntry[]>('log', 'limit=200') : [];
    const last = entries.findLast(({ event }) => /^(update|tsig)\./.test(event));
    return last?.level === 'warning' ? last.message : undefined;
  });
</script>

<Card title={isElsewhere ? 'Names from your DHCP server' : 'Real devices'}>
  <div role="status" class="stack">
    {#if devices.value?.length}
      <StageList label="Devices" stages={devices.value} />
    {:else if devices.error}
      <Notice tone="danger">{devices.error}</Notice>
    {:else}
      <Busy text="Waiting for the first device. Connect one to the network, or have one renew its lease." />
    {/if}
    {#if refusal.value}<Notice tone="danger"><strong>The last update was refused.</strong> {refusal.value}</Notice>{/if}
  </div>
</Card>
