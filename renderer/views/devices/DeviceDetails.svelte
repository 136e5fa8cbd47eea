<!-- @component All about one device, beside the list or on its own page. -->
<script lang="ts">
  import type { DeviceAddress, DevicePage, DeviceRow, PeriodRow } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { DEVICE_TOPICS } from '../../api/topics.ts';
  import Facts from '../../components/Facts.svelte';
  import History from '../../components/History.svelte';
  import Notice from '../../components/Notice.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import { formatMoment } from '../../lib/format.ts';
  import { deviceLink, editorLink, link } from '../../lib/links.ts';
  import DeviceActions from './DeviceActions.svelte';
  import DeviceNote from './DeviceNote.svelte';
  import DeviceState from './DeviceState.svelte';
  import RenameDialog from './RenameDialog.svelte';
  import { describeMaker } from './device-words.ts';
  import { storyOf } from './periods.ts';

  interface Props {
    id: string;
    isPage?: boolean;
    onread?: (device: DeviceRow) => void;
    /** It has been forgotten. */
    ongone: () => void;
  }

  const { id, isPage = false, onread, ongone }: Props = $props();

  const ADDRESS_STATES = { leased: 'Leased', reserved: 'Reserved', held: 'Held for it', former: 'Its last address' };

  let hasBeenRead = false;
  let isRenaming = $state(false);
  const shown = live({ topics: DEVICE_TOPICS, costly: true }, async () => {
    const { devices, nearIndex } = await ask<DevicePage>('device', 'list', `near=${id}`, `search=${id}`, 'limit=1');
    const device = nearIndex !== null || devices.length === 1 ? devices[0] : null;
    if (device) onread?.(device);
    else if (hasBeenRead) ongone();
    hasBeenRead = true;
    return device;
  });
  const device = $derived(shown.value);
  /** The history is searched again only when this changes. */
  const version = $derived(
    device && JSON.stringify([device.id, device.name, device.addresses.map(({ address, state }) => address + state)]),
  );
  const history = live({}, async () => (version ? ask<PeriodRow[]>('device', id, 'history') : undefined));

  function describeAddress({ state, reserved, scope, expires }: DeviceAddress): string {
    return [
      ADDRESS_STATES[state],
      state === 'leased' && reserved && 'and reserved',
      scope && `in ${scope}`,
      expires && `until ${formatMoment(expires)}`,
    ]
      .filter(Boolean)
      .join(' ');
  }
</script>

<ReadError error={shown.error} />
{#if device === null}
  <Notice tone="warning">No device is known as {id}.</Notice>
{:else if device}
  <div class={['details', { isPage }]}>
    <div class="stack loose">
      <p class="row wrapping">
        <DeviceState {device} />
        <a href={link(['why'], { text: device.id })}>Why doesn’t it work?</a>
        {#if !isPage}<a href={deviceLink(device.id)}>Open its page</a>{/if}
      </p>
      <DeviceActions devices={[device]} onrename={() => (isRenaming = true)} ondone={shown.refresh} />
      {#if device.problem}<Notice tone="warning">{device.problem}</Notice>{/if}
      <Facts
        facts={[
          [
            'Name',
            device.name ? bareName(device.name) : device.hostName,
            'mono',
            device.givenName ? 'An operator chose this name.' : undefined,
          ],
          [device.macs.length > 0 ? 'MAC address' : 'Identifier', device.macs.join(', ') || device.id, 'mono'],
          [
            'Maker',
            describeMaker(device),
            undefined,
            device.privateMac ? 'The device made its address up, and may change it.' : undefined,
          ],
          ['First seen', device.firstSeen ? formatMoment(device.firstSeen) : 'Never'],
          ['Last seen', device.lastSeen && formatMoment(device.lastSeen)],
        ]}
      />
      {#each device.addresses as each (each.address)}
        {@const { address, state } = each}
        <div>
          <p class="mono wrap">{address}</p>
          <p class="small muted">{describeAddress(each)}</p>
          <p class="small row">
            {#if state === 'leased' || state === 'held'}<a href={link(['leases'], { search: address, lease: address })}>
                Lease
              </a>{/if}
            {#if each.reserved}<a href={editorLink('reservation', address)}>Reservation</a>{/if}
            <a href={link(['history'], { what: address })}>Who had this?</a>
          </p>
        </div>
      {/each}
      <DeviceNote {device} />
    </div>
    <section class="stack" aria-label="History">
      <h2>History</h2>
      <ReadError error={history.error} />
      {#if history.value?.length}<History events={storyOf(history.value)} />{:else if history.value}<p class="muted">
          The device has had no lease.
        </p>{/if}
    </section>
  </div>
  {#if isRenaming}<RenameDialog devices={[device]} onclose={() => (isRenaming = false)} />{/if}
{/if}

<style>
  .details {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    align-items: start;
    gap: var(--space-5);
  }

  .isPage {
    grid-template-columns: repeat(auto-fit, minmax(min(360px, 100%), 1fr));
    max-width: 1100px;
  }

  p.row {
    column-gap: var(--space-3);
  }
</style>
