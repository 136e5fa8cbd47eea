<script lang="ts">
  import ToneIcon from '../../components/ToneIcon.svelte';
  import Advanced from '../parts/Advanced.svelte';
  import Notes from '../parts/Notes.svelte';
  import Question from '../parts/Question.svelte';
  import { session } from '../session.svelte.ts';

  const others = $derived(session.problemOf('also-update') ? '' : session.valueOf('also-update').trim());
</script>

<p class="muted">An access control list (ACL) says who is trusted. Most networks need nobody but the DHCP server.</p>
<ul class="plain-list stack">
  <li>
    <ToneIcon tone="good" label="Allowed" />
    <p>The DHCP server, when it signs with <span class="mono wrap">{session.valueOf('key')}</span></p>
  </li>
  {#if session.asks('controllers')}
    <li>
      <ToneIcon tone="good" label="Allowed" />
      {#if session.asks('keytab')}<p>
          The domain controllers, and each member for its own name, when they sign with Kerberos
        </p>{:else}<p>The domain controllers at <span class="mono wrap">{session.valueOf('controllers')}</span></p>{/if}
    </li>
  {/if}
  {#if others}
    <li>
      <ToneIcon tone="good" label="Allowed" />
      <p class="mono wrap">{others}</p>
    </li>
  {/if}
  <li>
    <ToneIcon tone="danger" label="Refused" />
    <p>Everyone else{session.asks('keytab') ? '' : ', the devices themselves included'}</p>
  </li>
</ul>
<Question
  field="also-update"
  label="Anyone else who may change names"
  help="Addresses, networks or “key NAME”, separated by commas."
  placeholder="Nobody"
/>
<Notes />
<Advanced title="Advanced" fields={['acl', 'secondaries']}>
  <div class="pair">
    <Question field="acl" label="Name of the ACL" />
    <Question
      field="secondaries"
      label="Secondary DNS servers"
      help="They may copy the zones, and are told of each change."
      placeholder="None"
    />
  </div>
</Advanced>

<style>
  ul {
    gap: var(--space-2);
    padding: var(--space-3);
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
  }
  li {
    display: flex;
    gap: var(--space-2);
  }
</style>
