<script lang="ts">
  import { untrack } from 'svelte';
  import type { PeriodRow } from '../../../core/api/contract.ts';
  import { bareName } from '../../../core/base/prose.ts';
  import { ask, optionWords } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Page from '../../components/Page.svelte';
  import QuestionForm from '../../components/QuestionForm.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import TextField from '../../components/TextField.svelte';
  import { capitalize, formatMoment } from '../../lib/format.ts';
  import { deviceLink } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';
  import { describeEnd } from './periods.ts';

  const MOST_ROWS = 500;

  /** In this computer's time zone, as the browser's control gives it. */
  let when = $state('');
  const what = $derived(route.parameters.what);
  const periods = live({}, async () => {
    const at = untrack(() => when) && new Date(untrack(() => when)).toISOString();
    return what ? ask<PeriodRow[]>('lease', 'history', what, ...optionWords({ at, limit: MOST_ROWS })) : undefined;
  });
</script>

<Page title="Who had it?">
  <QuestionForm parameter="what" action="Look it up" onask={periods.refresh}>
    <TextField label="At this time (optional)" type="datetime-local" step={1} mono={false} bind:value={when} />
  </QuestionForm>
  <div class="stack" aria-live="polite">
    {#if periods.error}
      <ReadError error={periods.error} />
    {:else if periods.value?.length}
      <table class="plain">
        <thead><tr><th>Device</th><th>Had</th><th>From</th><th>Until</th></tr></thead>
        <tbody>
          {#each periods.value.toReversed() as period, index (index)}
            {@const { mac, client, hostName, name, address, start, end } = period}
            <tr>
              <td class="mono wrap">
                <a href={deviceLink(mac ?? client)}>{mac ?? client}</a>
                <p class="muted">{hostName}</p>
              </td>
              <td class="mono wrap">
                {name ? bareName(name) : address}{#if name}<p class="muted">{address}</p>{/if}
              </td>
              <td>{formatMoment(start)}</td>
              <td>
                {end ? formatMoment(end) : 'Now'}
                <p class="small muted">{capitalize(describeEnd(period))}</p>
              </td>
            </tr>
          {/each}
        </tbody>
      </table>
      {#if periods.value.length === MOST_ROWS}<p class="muted">
          These are the latest {MOST_ROWS}. Give a time to see earlier ones.
        </p>{/if}
    {:else}
      <p class="muted">
        {periods.value
          ? `The history has nothing about ${what}.`
          : 'Nameplate remembers which device had each address and name, and when.'}
      </p>
    {/if}
  </div>
</Page>
