import type { LeaseRow } from '../../../core/api/contract.ts';

/** The address is kept for its client, and is not in quarantine. */
export function isHeld({ state, ended }: LeaseRow): boolean {
  return state === 'unavailable' && ended !== 'declined' && ended !== 'answered-ping';
}
