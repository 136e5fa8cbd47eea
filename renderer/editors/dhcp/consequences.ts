import type { ObjectDetail } from '../../../core/api/views/objects.ts';
import type { ClassSchema } from '../../../core/api/views/schema.ts';
import type { ShownObject } from '../../../core/command/object-commands.ts';
import type { Given } from '../../../core/config/object-class.ts';
import { type Words, ask, batch, optionWords } from '../../api/client.ts';
import type { Question } from '../../lib/confirm.svelte.ts';
import { count } from '../../lib/format.ts';
import { attributeWords } from '../draft.svelte.ts';
import type { Removal } from '../object-actions.ts';

export async function scopeRemoval(
  { name: className, title }: ClassSchema,
  { name, given }: ObjectDetail,
): Promise<Removal> {
  const reservations = await ask<ShownObject[]>(className, name, 'listReservations');
  const lines = [
    [className, name, 'create', ...attributeWords(given)],
    ...reservations.map(({ name: address, ...values }) => {
      const texts = Object.entries(values).map(([key, value]): [string, string] => [key, String(value ?? '')]);
      return ['reservation', address, 'create', ...optionWords(Object.fromEntries(texts))];
    }),
  ];
  const also = reservations.length > 0 ? ` and its ${count(reservations.length, 'reservation')}` : '';
  const message = `This removes the ${title}${also}. Undo brings back everything but leases.`;
  return { message, restore: { lines } };
}

/** A second DHCP server can cut a whole network off, so it never starts without a plain question. */
export function questionOfInterfaces(given: Given, changes: Given): Question | undefined {
  const namesIn = (text = ''): string[] =>
    text
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean);
  const added = namesIn(changes.interfaces).filter((name) => !namesIn(given.interfaces).includes(name));
  if (added.length === 0) return undefined;
  return {
    title: `Start DHCP on ${added.join(', ')}?`,
    message:
      'Nameplate will give addresses to every device that asks there. If a router or another server already does, turn that off first: two DHCP servers can cut devices off the network.',
    action: 'Start DHCP',
  };
}

/** The engine warns when a change to a scope, prefix or reservation takes addresses away from clients. */
export async function questionOfLeases(lines: Words[]): Promise<Question | undefined> {
  const trial = await batch(lines, { dryRun: true });
  const warning = trial.ok && trial.answers[0].warnings.find((text) => text.startsWith('This ends'));
  if (!warning) return undefined;
  return {
    title: 'End leases?',
    message: `${warning} Undo brings back the settings, but not leases.`,
    action: 'Save and end them',
    danger: true,
  };
}
