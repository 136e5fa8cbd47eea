<!-- @component Says what to do about a port that is refused or taken. It shows nothing while all is well. -->
<script lang="ts">
  import type { PortReport } from '../../../core/api/contract.ts';
  import { ask, command } from '../../api/client.ts';
  import { live } from '../../api/live.svelte.ts';
  import Button from '../../components/Button.svelte';
  import CodeBlock from '../../components/CodeBlock.svelte';
  import Notice from '../../components/Notice.svelte';
  import { session } from '../session.svelte.ts';

  const subject = $derived(
    (['start', 'interface', 'address'] as const).map((field) => `${field}=${session.valueOf(field)}`).join('\n'),
  );
  const ports = live({}, () => {
    void session.refusal;
    return ask<PortReport[]>('setup', 'ports', ...subject.split('\n')).catch((): PortReport[] => []);
  });
  const blocked = $derived(ports.value?.filter(({ problem }) => problem) ?? []);
  /** Two refused ports have one remedy. */
  const advice = $derived(
    blocked
      .flatMap((report) => report.advice)
      .filter(
        (each, index, all) =>
          all.findIndex((other) => other.text === each.text && other.commands === each.commands) === index,
      ),
  );

  let isInstalling = $state(false);
  let installed = $state<string>();

  async function installService(): Promise<void> {
    isInstalling = true;
    const answer = await command(['setup', 'install-service']);
    installed = answer.ok ? answer.text : answer.error;
    isInstalling = answer.ok;
  }
</script>

{#if blocked.length > 0}
  <Notice tone="danger">
    <div class="stack advice">
      <div>
        {#each blocked as { service, problem } (service)}<p><strong>{problem}</strong></p>{/each}
      </div>
      {#if blocked.some(({ canInstallService }) => canInstallService)}
        <p>
          Nameplate can run as a service, which may use these ports and starts with the computer. The system asks for
          your password. Set-up then starts again, with the service’s own data.
        </p>
        <div>
          <Button needs="setup install-service" disabled={isInstalling} onclick={installService}>
            Install the service…
          </Button>
        </div>
        <p role="status">{installed}</p>
        <p>You can also do it in a terminal.</p>
      {/if}
      {#each advice as { text, commands }, index (index)}
        <p>{text}</p>
        {#if commands}<CodeBlock text={commands} label="the commands" />{/if}
      {/each}
      <div><Button onclick={() => ports.refresh()}>Check again</Button></div>
    </div>
  </Notice>
{/if}

<style>
  .advice {
    gap: var(--space-2);
  }
  strong {
    font-weight: 600;
  }
</style>
