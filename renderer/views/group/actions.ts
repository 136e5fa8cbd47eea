import { type Success, type Words, command } from '../../api/client.ts';
import { type Question, confirm } from '../../lib/confirm.svelte.ts';
import { toasts } from '../../lib/toasts.svelte.ts';

/** Runs a command once the user has agreed to it, and tells what came of it. */
export async function runIfAgreed(question: Question, line: Words): Promise<void> {
  if (!(await confirm(question))) return;
  const answer = await command(line);
  if (answer.ok) tell(answer);
  else toasts.show(answer.error, { tone: 'danger' });
}

/** The first line says what was done. The rest is the table that the screen shows. */
export function tell({ text, warnings }: Success): void {
  toasts.show(text.split('\n')[0]);
  for (const warning of warnings) toasts.show(warning, { tone: 'warning' });
}
