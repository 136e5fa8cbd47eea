<script lang="ts">
  import type { WhyReport } from '../../../core/api/contract.ts';
  import { ask } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import { PUBLICATION_TOPICS } from '../../api/topics.ts';
  import Busy from '../../components/Busy.svelte';
  import Notice from '../../components/Notice.svelte';
  import Page from '../../components/Page.svelte';
  import QuestionForm from '../../components/QuestionForm.svelte';
  import ReadError from '../../components/ReadError.svelte';
  import StageList from '../../components/StageList.svelte';
  import { formatMoment } from '../../lib/format.ts';
  import { deviceLink } from '../../lib/links.ts';
  import { route } from '../../lib/route.svelte.ts';

  const ISO_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g;

  const text = $derived(route.parameters.text);
  const answer = live({ topics: ['config', ...PUBLICATION_TOPICS], costly: true }, async () =>
    text ? { text, ...(await ask<WhyReport>('why', text)) } : undefined,
  );
  const report = $derived(answer.value?.text === text ? answer.value : undefined);
</script>

<Page title="Why doesn’t it work?">
  <QuestionForm parameter="text" action="Follow it" onask={answer.refresh} />
  <div class="stack" aria-live="polite">
    {#if answer.error}
      <ReadError error={answer.error} />
    {:else if report}
      <StageList
        label="Steps"
        stages={report.steps.map((step) => ({
          ...step,
          detail: step.detail.replace(ISO_TIME, (time) => formatMoment(time)),
        }))}
        onfixed={answer.refresh}
      />
      {#if report.ok}<Notice tone="good">Nothing is broken.</Notice>{/if}
      {#if report.device}<p><a href={deviceLink(report.device)}>Open the device</a></p>{/if}
    {:else if text}
      <Busy text="Following {text}…" />
    {:else}
      <p class="muted">
        Nameplate follows it from the first packet to a real query, and stops at the first step that is broken.
      </p>
    {/if}
  </div>
</Page>

<style>
  div {
    max-width: 760px;
  }
</style>
