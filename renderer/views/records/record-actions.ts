import type { BatchAnswer, ShownRecord } from '../../../core/api/contract.ts';
import { bareName } from '../../../core/base/prose.ts';
import { act, announce, showingFailure } from '../../api/act.ts';
import { ask, batch, type Words } from '../../api/client.ts';
import { confirm } from '../../lib/confirm.svelte.ts';
import { saveFile } from '../../lib/files.ts';
import { toasts } from '../../lib/toasts.svelte.ts';

/** A record as it is typed. An empty TTL is the zone's usual one. */
export type RecordText = Pick<ShownRecord, 'name' | 'type' | 'data' | 'protected'> & { ttl: string | number };

function adding(zone: string, { name, ttl, type, data, protected: isProtected }: RecordText): Words {
  const flags = isProtected ? [] : ['-unprotected'];
  return ['zone', zone, 'addRR', ...flags, name, ...(ttl === '' ? [] : [String(ttl)]), type, data];
}

function removing(zone: string, { name, type, data }: RecordText): Words {
  return ['zone', zone, 'removeRR', name, type, data];
}

async function replace(zone: string, old: RecordText, next: RecordText): Promise<BatchAnswer> {
  if (old.type === 'SOA') return batch([adding(zone, next)]);
  const answer = await batch([removing(zone, old), adding(zone, next)]);
  // A zone's only NS record can go only once its successor is there.
  const wasOnlyServer = !answer.ok && answer.line === 1 && old.type === 'NS';
  return wasOnlyServer ? batch([adding(zone, next), ...(sameRecord(old, next) ? [] : [removing(zone, old)])]) : answer;
}

function sameRecord(old: RecordText, next: RecordText): boolean {
  return old.type === next.type.toUpperCase() && old.data === next.data;
}

/** Adds a record, in place of `old` if given. Gives the record as stored, or why it was not. */
export async function saveRecord(zone: string, next: RecordText, old?: RecordText): Promise<ShownRecord | string> {
  const answer = await (old ? replace(zone, old, next) : batch([adding(zone, next)]));
  if (!answer.ok) return answer.error;
  const saved = answer.answers.find(({ result }) => !Array.isArray(result))!.result as ShownRecord;
  const undo = async (): Promise<void> => {
    const outcome = await saveRecord(zone, old!, saved);
    if (typeof outcome === 'string') toasts.show(outcome, { tone: 'danger' });
  };
  announce(answer.answers, { done: `${old ? 'Saved' : 'Added'} ${saved.name} ${saved.type}`, undo: old && undo });
  return saved;
}

export async function deleteRecord(zone: string, record: ShownRecord): Promise<boolean> {
  const { name, type, data, source } = record;
  const caution = source === 'dhcp' ? 'Its lease will go on without it. ' : '';
  const message = `${caution}This removes 1 record: ${name} ${type} ${data.slice(0, 200)}`;
  if (!(await confirm({ title: 'Delete this record?', message, action: 'Delete', danger: true }))) return false;
  const undo = (): unknown => act([adding(zone, record)], { done: `Put back ${name} ${type}` });
  return (await act([removing(zone, record)], { done: `Deleted ${name} ${type}`, undo })).ok;
}

export function setProtection(zone: string, name: string, isProtected: boolean): Promise<BatchAnswer> {
  return act([['zone', zone, isProtected ? 'protect-name' : 'unprotect-name', name]]);
}

export function exportZone(zone: string): Promise<void> {
  return showingFailure(async () =>
    saveFile(`${bareName(zone).replaceAll('/', '-')}.zone`, await ask<string>('zone', zone, 'export')),
  );
}
