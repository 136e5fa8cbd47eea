<script lang="ts">
  import { type Component, onMount, tick } from 'svelte';
  import Button from '../components/Button.svelte';
  import Notice from '../components/Notice.svelte';
  import Page from '../components/Page.svelte';
  import { link } from '../lib/links.ts';
  import { route } from '../lib/route.svelte.ts';
  import { consentToDhcp } from './consent.ts';
  import Progress from './parts/Progress.svelte';
  import { session } from './session.svelte.ts';
  import type { StepId } from './steps.ts';
  import AclStep from './steps/AclStep.svelte';
  import ConnectStep from './steps/ConnectStep.svelte';
  import KeyStep from './steps/KeyStep.svelte';
  import NetworkStep from './steps/NetworkStep.svelte';
  import PolicyStep from './steps/PolicyStep.svelte';
  import ReviewStep from './steps/ReviewStep.svelte';
  import ScavengingStep from './steps/ScavengingStep.svelte';
  import StartStep from './steps/StartStep.svelte';
  import TestStep from './steps/TestStep.svelte';
  import ZonesStep from './steps/ZonesStep.svelte';

  const PAGES: Record<StepId, Component> = {
    start: StartStep,
    network: NetworkStep,
    zones: ZonesStep,
    key: KeyStep,
    acl: AclStep,
    policy: PolicyStep,
    scavenging: ScavengingStep,
    review: ReviewStep,
    connect: ConnectStep,
    test: TestStep,
  };

  const id = $props.id();
  const StepPage = $derived(PAGES[session.stepId]);
  let form = $state<HTMLFormElement>();
  let busy = $state(false);

  const startsDhcp = $derived(session.stepId === 'review' && session.plan?.outline?.needsConfirmation);
  const isBeforeReview = $derived(session.index < session.steps.findIndex((step) => step.id === 'review'));
  const action = $derived.by(() => {
    if (session.stepId === 'test') return 'Finish';
    if (startsDhcp) return 'Apply and start DHCP';
    return session.stepId === 'review' && session.plan?.commands.length ? 'Apply' : 'Next';
  });

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    if (session.stepId === 'test') route.go(link([session.start === 'dhcp-elsewhere' ? 'records' : 'devices']));
    else void goOn(() => session.advance(consentToDhcp));
  }

  async function goOn(attempt: () => Promise<boolean>): Promise<void> {
    if (busy) return;
    busy = true;
    const wentOn = await attempt().finally(() => (busy = false));
    if (wentOn) return;
    await tick();
    const culprit = form?.querySelector<HTMLElement>('[aria-invalid="true"]');
    culprit?.closest('details')?.setAttribute('open', '');
    if (culprit) culprit.focus();
    else form?.querySelector('[role="alert"]')?.scrollIntoView({ block: 'nearest' });
  }

  /** A new step starts at its top, for the eye, the keyboard and a screen reader alike. */
  function enter(heading: HTMLElement): void {
    heading.closest('section')?.scrollTo(0, 0);
    heading.focus({ preventScroll: true });
  }

  onMount(() => {
    void session.check();
    return () => session.stepId === 'test' && session.reset();
  });
</script>

<Page title="Set-up">
  {#snippet toolbar()}<Progress />{/snippet}
  <form {id} class="stack loose" bind:this={form} onsubmit={submit} novalidate>
    {#if session.error}
      <Notice tone="danger">
        {session.error}
        {#snippet actions()}<Button onclick={() => session.check()}>Try again</Button>{/snippet}
      </Notice>
    {/if}
    {#if session.plan}
      {#key session.stepId}
        <h2 tabindex="-1" {@attach enter}>{session.step.heading}</h2>
        <StepPage />
      {/key}
    {/if}
  </form>
  {#snippet footer()}
    <div class="buttons row">
      {#if session.index > 0}
        <Button {busy} onclick={() => session.open(session.steps[session.index - 1].id)}>Back</Button>
      {/if}
      <p class="grow small muted">
        {#if isBeforeReview}Nothing changes until you apply it.{/if}
      </p>
      {#if isBeforeReview && session.steps[session.index + 1].id !== 'review'}
        <Button {busy} disabled={!session.plan} onclick={() => goOn(() => session.acceptProposals())}>
          Accept the proposals
        </Button>
      {:else if startsDhcp}
        <Button {busy} onclick={() => goOn(() => session.applyWithoutDhcp())}>Apply without DHCP</Button>
      {/if}
      <Button type="submit" form={id} variant="primary" {busy} disabled={!session.plan}>{action}</Button>
    </div>
  {/snippet}
</Page>

<style>
  form,
  .buttons {
    width: 100%;
    max-width: 700px;
    margin-inline: auto;
  }
  form {
    padding-block: var(--space-1) var(--space-2);
  }
  h2 {
    margin-bottom: calc(-1 * var(--space-2));
    font-size: 18px;
  }
  .buttons p {
    text-align: right;
  }
  .buttons :global(button) {
    min-width: 76px;
  }
  @media (width < 720px) {
    .buttons {
      flex-wrap: wrap;
      justify-content: end;
    }
    .buttons p {
      display: none;
    }
    .buttons :global(button) {
      min-width: 0;
    }
  }
</style>
