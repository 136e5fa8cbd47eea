import type { NameStatus } from '../1-claim/name-claim.ts';
import { plan } from '../2-plan/plan.ts';
import type { PublisherParts } from '../parts.ts';
import { isGranted } from '../state/publication.ts';

export function statusOf(address: string, { publications, inputs, scheduler }: PublisherParts): NameStatus | undefined {
  const publication = publications.get(address);
  if (!publication) return undefined;
  const { claim, ended, nameless, records } = publication;
  const takenName = publication.name === claim.name ? undefined : claim.name;
  const known = { name: nameless ? undefined : publication.name, takenName, inDns: isGranted(publication) };
  const problem = scheduler.backlog.problemsOf(address).at(0);
  if (problem || ended) {
    const state = ended ? 'removing' : problem?.permanent ? 'failed' : 'pending';
    return problem
      ? { ...known, state, ...failing(problem.cause, problem.remedy, problem.command) }
      : { ...known, state };
  }
  if (plan(address, publication, inputs).length > 0) return { ...known, state: nameless ? 'failed' : 'pending' };
  const lost = (['forward', 'reverse'] as const).find(
    (side) => claim[side] && !records.some((record) => record.side === side),
  );
  if (!lost) return { ...known, state: 'published' };
  const cause = `The update configuration ${claim[lost]!.config} was deleted before the records were published.`;
  return { ...known, state: 'failed', ...failing(cause, 'The client’s next renewal uses the present one.') };
}

function failing(cause: string, remedy: string, command?: string): Pick<NameStatus, 'problem' | 'failure'> {
  return { problem: `${cause} ${remedy}`, failure: { cause, remedy, command } };
}
