import type { NameStatus } from '../claim.ts';
import { plan } from '../plan.ts';
import { isGranted } from '../publication.ts';
import type { Workings } from '../workings.ts';

export function statusOf(address: string, { ledger, world, scheduler }: Workings): NameStatus | undefined {
  const publication = ledger.get(address);
  if (!publication) return undefined;
  const { claim, ended, nameless, placements } = publication;
  const known = { name: nameless ? undefined : publication.name, inDns: isGranted(publication) };
  const problem = scheduler.backlog.problemsOf(address).at(0);
  if (problem || ended) {
    const state = ended ? 'removing' : problem?.permanent ? 'failed' : 'pending';
    return problem ? { ...known, state, problem: `${problem.cause} ${problem.remedy}` } : { ...known, state };
  }
  if (plan(address, publication, world).length > 0) return { ...known, state: nameless ? 'failed' : 'pending' };
  const lost = (['forward', 'reverse'] as const).find(
    (side) => claim[side] && !placements.some((placement) => placement.side === side),
  );
  if (!lost) return { ...known, state: 'published' };
  const cause = `The update configuration ${claim[lost]!.config} was deleted before the records were published.`;
  return { ...known, state: 'failed', problem: `${cause} The client’s next renewal uses the present one.` };
}
