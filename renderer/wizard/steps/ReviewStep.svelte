<script lang="ts">
  import type { SetupField } from '../../../core/api/contract.ts';
  import Button from '../../components/Button.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Facts, { type Fact } from '../../components/Facts.svelte';
  import Notice from '../../components/Notice.svelte';
  import Notes from '../parts/Notes.svelte';
  import OtherServers from '../parts/OtherServers.svelte';
  import PortProblems from '../parts/PortProblems.svelte';
  import { session } from '../session.svelte.ts';
  import { stepAsking } from '../steps.ts';
  import { describeSubnet } from '../subnets.ts';

  const plan = $derived(session.plan!);
  const problems = $derived(
    (Object.entries(plan.problems) as [SetupField, string][]).filter(([field]) => field !== 'start-dhcp'),
  );
  const facts = $derived.by((): Fact[] => {
    const { answers } = plan;
    const asked = (field: SetupField): string | undefined => (session.asks(field) ? answers[field] : undefined);
    return [
      ['Names', plan.outline && `printer.${plan.outline.zones[0].name}, and the like`],
      [
        'Addresses',
        asked('first-address') && `${answers['first-address']} to ${answers['last-address']}, on ${answers.interface}`,
      ],
      ['Router', asked('router')],
      ...(plan.outline?.moreSubnets ?? []).map((subnet): Fact => [
        subnet.network,
        describeSubnet(subnet, session.asks('router')),
      ]),
      ['DNS server', asked('dns-server') ?? `This computer, ${answers.address}`],
      ['Other names go to', asked('forwarders')],
      ['Domain controllers', asked('controllers')],
    ];
  });
</script>

<p class="muted">Everything is applied together, or not at all.</p>
{#if session.refusal}<Notice tone="danger"><strong>Nothing was changed.</strong> {session.refusal}</Notice>{/if}
{#each problems as [field, problem] (field)}
  {@const step = stepAsking(field)}
  <Notice tone="danger">
    {problem}
    {#snippet actions()}
      <Button onclick={() => session.open(step.id)}>Go to {step.label}</Button>
    {/snippet}
  </Notice>
{/each}
<PortProblems />
<Facts {facts} />
{#if plan.outline?.needsConfirmation && problems.length === 0}<OtherServers />{/if}
<Notes />
{#if plan.commands.length > 0}
  <div class="stack commands">
    <h3>The same set-up as commands</h3>
    <CodeBlock text={plan.commands.map(({ line }) => line).join('\n')} label="the commands" />
  </div>
{:else if Object.keys(plan.problems).length === 0}
  <Notice tone="good">Everything is set up this way already, so there is nothing to change.</Notice>
{/if}

<style>
  .commands {
    gap: var(--space-1);
  }
  .commands :global(pre) {
    text-indent: 3ch hanging each-line;
  }
</style>
