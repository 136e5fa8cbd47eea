<script lang="ts">
  import Lock from '@lucide/svelte/icons/lock';
  import LockOpen from '@lucide/svelte/icons/lock-open';
  import Pencil from '@lucide/svelte/icons/pencil';
  import Trash from '@lucide/svelte/icons/trash-2';
  import type { RecordPage, RecordRow, ShownRecord } from '../../../core/api/contract.ts';
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import { get } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import Facts from '../../components/Facts.svelte';
  import Notice from '../../components/Notice.svelte';
  import { formatDuration, formatMoment, isReverseZone } from '../../lib/format.ts';
  import { link } from '../../lib/links.ts';
  import KeaLink from '../kea/KeaLink.svelte';
  import RecordDialog from './RecordDialog.svelte';
  import RecordHistory from './RecordHistory.svelte';
  import RecordLease from './RecordLease.svelte';
  import { deleteRecord, setProtection } from './record-actions.ts';
  import { describeWriter } from './record-words.ts';

  /** `chosen` is the row as it was when it was chosen. */
  const { chosen, onselect }: { chosen: RecordRow; onselect: (record: RecordRow | undefined) => void } = $props();
  const MOST_AT_A_NAME = 500;
  const zone = $derived(chosen.zone);
  const name = $derived(chosen.name);
  let editing = $state(false);

  const atName = live({ topics: ['records', 'config'] }, () =>
    get<RecordPage>('records', { zone, name, limit: MOST_AT_A_NAME }),
  );
  const siblings = $derived(atName.value?.rows ?? []);
  const present = $derived(siblings.find(({ id }) => id === chosen.id));
  const record = $derived(present ?? chosen);
  const isGone = $derived(!present && (atName.error !== undefined || atName.value?.total === siblings.length));
  const address = $derived(record.address ?? siblings.find((sibling) => sibling.address)?.address);
  const version = $derived(
    siblings.map((row) => `${row.id} ${row.written} ${row.protected} ${row.age?.staleAt}`).join(),
  );

  function describeAge({ age }: RecordRow): string {
    if (!age) return 'Never: scavenging is off for this zone';
    return age.staleAt === undefined ? `Never: ${age.reason}` : `${formatMoment(age.staleAt)}, unless it is refreshed`;
  }

  async function follow(saved: ShownRecord): Promise<void> {
    const { rows } = await get<RecordPage>('records', { zone, name: saved.name, type: saved.type });
    onselect(rows.find(({ data }) => data === saved.data));
  }

  async function remove(): Promise<void> {
    if (await deleteRecord(zone, record)) onselect(undefined);
  }
</script>

{#if isGone}
  <Notice tone="warning">This record has been removed.</Notice>
{:else if catalogue.may('zone addRR')}
  <div class="row wrapping">
    <Button icon={Pencil} onclick={() => (editing = true)}>Edit</Button>
    <Button icon={record.protected ? LockOpen : Lock} onclick={() => setProtection(zone, name, !record.protected)}>
      {record.protected ? 'Unprotect' : 'Protect'}
    </Button>
    {#if record.type !== 'SOA'}<Button icon={Trash} onclick={remove}>Delete</Button>{/if}
  </div>
{/if}
<Facts
  facts={[
    ['Type', record.type, 'mono'],
    ['Data', record.data, 'mono'],
    ['DHCID', record.type !== 'DHCID' && siblings.find(({ type }) => type === 'DHCID')?.data, 'mono'],
    ['TTL', formatDuration(record.ttl)],
    ['Protection', record.protected ? 'Protected from updates' : 'Open to updates'],
    ['Written', formatMoment(record.written)],
    ['By', describeWriter(record.source, record.writer)],
    ['Goes stale', describeAge(record)],
  ]}
/>
{#if catalogue.may('lease history')}
  {#if address}<RecordLease {address} /><KeaLink {address} />{/if}
  <a href={link(['history'], { what: isReverseZone(zone) && address ? address : name })}>Who had this, and when?</a>
{/if}
{#if atName.value}<RecordHistory {zone} {name} {version} />{/if}
{#if editing}<RecordDialog zones={[zone]} {record} onsave={follow} onclose={() => (editing = false)} />{/if}
