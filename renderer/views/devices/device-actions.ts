import type { DeviceRow } from '../../../core/api/contract.ts';
import { act, announce } from '../../api/act.ts';
import { batch, type Words } from '../../api/client.ts';
import { confirm } from '../../lib/confirm.svelte.ts';
import { capitalize, count } from '../../lib/format.ts';
import { toasts } from '../../lib/toasts.svelte.ts';
import { describeDevices } from './device-words.ts';

function linesFor(devices: DeviceRow[], verb: string): Words[] {
  return devices.map(({ id }) => ['device', id, verb]);
}

/** Each of these resolves with whether it was done. */
export async function keepAddresses(devices: DeviceRow[]): Promise<boolean> {
  const answer = await batch(linesFor(devices, 'keep'));
  if (!answer.ok) {
    toasts.show(answer.error, { tone: 'danger' });
    return false;
  }
  const reserved = answer.answers.flatMap(({ result }) => (result as { reserved: string[] }).reserved);
  const undo = (): unknown =>
    act(
      reserved.map((address) => ['reservation', address, 'delete']),
      { done: 'Undone' },
    );
  announce(answer.answers, {
    done: devices.length > 1 ? `Reserved ${count(reserved.length, 'address', 'addresses')}` : undefined,
    undo: reserved.length > 0 ? undo : undefined,
  });
  return true;
}

export async function setBlocked(devices: DeviceRow[], blocked: boolean): Promise<boolean> {
  const changing = devices.filter((device) => device.blocked !== blocked);
  const [verb, opposite] = blocked ? ['block', 'unblock'] : ['unblock', 'block'];
  const undo = (): unknown => act(linesFor(changing, opposite), { done: 'Undone' });
  return (await act(linesFor(changing, verb), { done: `${capitalize(verb)}ed ${describeDevices(changing)}`, undo })).ok;
}

export async function forgetDevices(devices: DeviceRow[]): Promise<boolean> {
  const which = describeDevices(devices);
  const message = `This removes ${which}, with any name, reservation, note and block. A device comes back if it asks for an address again. This cannot be undone.`;
  if (!(await confirm({ title: `Forget ${which}?`, message, action: 'Forget', danger: true }))) return false;
  return (await act(linesFor(devices, 'forget'), { done: `Forgot ${which}` })).ok;
}

/** A run of # becomes the device's number, with as many digits. */
export function numberedName(pattern: string, index: number): string {
  return pattern.trim().replace(/#+/, (marks) => String(index + 1).padStart(marks.length, '0'));
}

/** With an empty pattern, each goes back to its own name. Resolves with why it failed, if it did. */
export async function renameDevices(devices: DeviceRow[], pattern: string): Promise<string | undefined> {
  if (devices.length > 1 && pattern.trim() !== '' && !pattern.includes('#'))
    return 'Put # where each device’s number is to go.';
  const answer = await batch(devices.map(({ id }, index) => ['device', id, 'rename', numberedName(pattern, index)]));
  if (!answer.ok) return answer.error;
  const undo = (): unknown =>
    act(
      devices.map(({ id, givenName }) => ['device', id, 'rename', givenName ?? '']),
      { done: 'Undone' },
    );
  announce(answer.answers, { done: devices.length > 1 ? `Renamed ${describeDevices(devices)}` : undefined, undo });
  return undefined;
}
