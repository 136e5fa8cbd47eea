<!-- @component What goes beside a class's form: its own tools, and what uses the object. -->
<script lang="ts">
  import type { ClassSchema, ObjectDetail } from '../../core/api/contract.ts';
  import { bareName } from '../../core/base/prose.ts';
  import { catalogue } from '../api/catalogue.svelte.ts';
  import type { Words } from '../api/client.ts';
  import Card from '../components/Card.svelte';
  import { capitalize, formatNumber } from '../lib/format.ts';
  import { editorLink } from '../lib/links.ts';
  import ClusterTools from '../views/clusters/ClusterTools.svelte';
  import UpdateTester from '../views/lookup/UpdateTester.svelte';
  import MonitoringCard from '../views/monitoring/MonitoringCard.svelte';
  import NotificationsCard from '../views/notifications/NotificationsCard.svelte';
  import WebhookCard from '../views/notifications/WebhookCard.svelte';
  import ConnectionTest from './dhcp/ConnectionTest.svelte';
  import PoolCard from './dhcp/PoolCard.svelte';
  import RangeObjects from './dhcp/RangeObjects.svelte';
  import Reservations from './dhcp/Reservations.svelte';
  import KeyCard from './keys/KeyCard.svelte';
  import KeytabCard from './keys/KeytabCard.svelte';
  import ZoneCard from './zones/ZoneCard.svelte';

  interface Props {
    objectClass: ClassSchema;
    object: ObjectDetail;
    /** The object's name, or what has been typed for a new one. */
    name: string;
    /** The commands that would save the form. */
    lines: Words[];
  }

  const { objectClass, object, name, lines }: Props = $props();
  const MOST_USERS = 12;
  /** A scope's or prefix's ranges have a card of their own. */
  const users = $derived(
    object.usedBy.filter((user) => user.class !== 'range' || !['scope', 'prefix'].includes(objectClass.name)),
  );
  const className = $derived(objectClass.name);
  const userZone = $derived(object.usedBy.find((user) => user.class === 'zone')?.name);
  const assumption = $derived.by(() => {
    const settings = {
      acl: [`update-acl=${name}`],
      'update-policy': ['update-acl=', `update-policy-list=${name}`],
      'zone-template': ['update-acl=', 'update-policy-list=', `template=${name}`],
    }[className];
    const label = `Suppose that the zone follows this ${objectClass.title}`;
    return settings && { label, settings, isAssumed: object.usedBy.length === 0 };
  });
</script>

<div class="stack loose">
  {#if object.name}
    {#if className === 'zone'}
      <ZoneCard {name} />
    {:else if className === 'key'}
      <KeyCard {object} />
    {:else if className === 'keytab'}
      <KeytabCard {name} />
    {:else if className === 'scope' || className === 'prefix'}
      <PoolCard {className} {name} />
      <RangeObjects {className} {name} />
      <Reservations {className} {name} />
    {:else if className === 'webhook'}
      <WebhookCard {name} isSaved={lines.length === 0} />
    {:else if className === 'notifications'}
      <NotificationsCard />
    {:else if className === 'monitoring'}
      <MonitoringCard />
    {:else if className === 'dhcp-dns-update'}
      <ConnectionTest {name} isSaved={lines.length === 0} />
    {/if}
    <ClusterTools {className} {name} />
  {/if}
  {#if assumption || className === 'zone' || className === 'dns'}
    <UpdateTester draft={lines} zone={className === 'zone' ? object.name : userZone} {assumption} />
  {/if}
  {#if users.length > 0}
    <Card title="Used by">
      <ul class="plain-list">
        {#each users.slice(0, MOST_USERS) as user (`${user.class} ${user.name}`)}
          {@const itsClass = catalogue.classNamed(user.class)!}
          <li class="truncate">
            <a href={editorLink(user.class, user.name)}>
              {capitalize(itsClass.title)}
              {itsClass.singleton ? '' : bareName(user.name)}
            </a>
          </li>
        {/each}
        {#if users.length > MOST_USERS}<li class="muted">
            and {formatNumber(users.length - MOST_USERS)} more
          </li>{/if}
      </ul>
    </Card>
  {/if}
</div>

<style>
  li {
    line-height: 24px;
  }
</style>
