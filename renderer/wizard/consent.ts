import type { ServerProbe } from '../../core/api/contract.ts';
import { ask, failureOf } from '../api/client.ts';
import { confirm } from '../lib/confirm.svelte.ts';
import { session } from './session.svelte.ts';

/** Looks on each interface in turn. It never throws. */
export function lookForServers(interfaces: string[]): Promise<ServerProbe[]> {
  return Promise.all(
    interfaces.map((name) =>
      ask<ServerProbe>('setup', 'look', name).catch((error: unknown): ServerProbe => ({
        interface: name,
        outcome: 'unknown',
        servers: [],
        reason: failureOf(error).error,
      })),
    ),
  );
}

/** Waits for the look, and asks whether DHCP may start. It asks nothing if DHCP serves these subnets already. */
export async function consentToDhcp(): Promise<boolean> {
  const outline = session.plan?.outline;
  if (!outline?.needsConfirmation) return true;
  const looks = await (session.looking ?? lookForServers(outline.interfacesToProbe));
  if (session.stepId !== 'review') return false;
  const others = looks.flatMap(({ servers }) => servers.map(({ address }) => address));
  const isUnsure = looks.some(({ outcome }) => outcome === 'unknown');
  const finding =
    others.length > 0
      ? `Another DHCP server answers at ${others.join(' and ')}. With two, addresses can clash and devices can be cut off.`
      : isUnsure
        ? 'Nameplate could not look for another DHCP server, so make sure yourself that there is none.'
        : 'No other DHCP server answered.';
  return confirm({
    title: `Start DHCP on ${outline.interfaces.join(' and ')}?`,
    message: `${finding} Any device that joins may get its address, router and DNS server from this computer. Go on only if this network is yours to run.`,
    action: others.length > 0 ? 'Start DHCP anyway' : 'Start DHCP',
    danger: others.length > 0 || isUnsure,
  });
}
