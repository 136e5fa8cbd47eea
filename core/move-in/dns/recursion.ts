import { UserError } from '../../base/errors.ts';
import { formatEndpoint, parseAddress } from '../../base/ip.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { matchList } from '../../config/match-list.ts';
import { parseValue } from '../../config/value-types.ts';
import { type Name, ROOT } from '../../wire/dns/names.ts';
import { ImportPlan } from '../plan.ts';
import type { ForeignDns } from '../readers/dhcp-site.ts';
import { orLeaveOut } from '../readers/source.ts';
import { type Statement, find, lowerWords, settingOf } from '../readers/statements.ts';
import { planForwarding } from './forwarding.ts';
import type { NamedConfContext } from './zone-settings.ts';

/** The first of these that is set says who may have BIND resolve. */
const RECURSION_ACLS = ['allow-recursion', 'allow-query-cache', 'allow-query'];

function forwardersIn(plan: ImportPlan, block: Statement[], domain: Name): ForeignDns['upstreams'] {
  const clause = find(block, 'forwarders');
  const portIn = (statement: Statement): string | undefined =>
    /\bport (\d+)/.exec(lowerWords(statement).join(' '))?.[1];
  return (clause?.block ?? []).flatMap((place) => {
    const server = orLeaveOut(plan.leaveOut, place, 'a forwarder', () => {
      if ([clause!, place].some((each) => lowerWords(each).includes('tls')))
        throw new UserError('It is reached over TLS; write it as tls://ADDR#HOST');
      return formatEndpoint({
        address: parseAddress(place.words.at(0)?.text ?? ''),
        port: Number(portIn(place) ?? portIn(clause!) ?? 53),
      });
    });
    return server ? { place: clause!, domain, server } : [];
  });
}

/** BIND resolves for local clients unless it is told otherwise. Nameplate does the same by forwarding. */
export function planRecursion(
  { plan, lists, inherited, strangers }: NamedConfContext,
  forwardZones: { name: Name; block: Statement[] }[],
  file: string,
): void {
  const clause = RECURSION_ACLS.map((keyword) => find(inherited, keyword)).find(Boolean);
  const list = clause && lists.ofClause(clause, clause.keyword);
  if (/^(no|false|0)$/i.test(settingOf(inherited, 'recursion') ?? '') || list?.elements.join() === 'none') {
    for (const place of [inherited, ...forwardZones.map(({ block }) => block)].flatMap(
      (block) => find(block, 'forwarders') ?? [],
    ))
      plan.leaveOut(place, 'forwarders', 'BIND did not use them either, since it resolved for nobody', 'minor');
    return;
  }
  const upstreams = [{ name: ROOT, block: inherited }, ...forwardZones].flatMap(({ name, block }) =>
    forwardersIn(plan, block, name),
  );
  const resolvesItself = !upstreams.some(({ domain }) => domain === ROOT);
  const place = find(inherited, 'recursion') ?? { file };
  planForwarding(plan, {
    upstreams,
    lacksUpstreams: resolvesItself ? { place, why: 'BIND resolved them by itself, from the root servers' } : undefined,
  });
  if (!list && strangers.length === 0) return;
  const wanted = [
    ...strangers.map((element) => `!${element}`),
    ...(list?.elements ?? ['localhost', 'localnets']),
  ].join();
  const present = plan.find(dnsClass, dnsClass.name)!['forward-acl'] as string | undefined;
  if (present === undefined)
    plan.steps.push({ place: clause ?? place, words: ['dns', 'set', `forward-acl=${wanted}`] });
  else if (present !== matchList.format(parseValue(matchList, wanted)))
    plan.leaveOut(clause ?? place, clause?.keyword ?? 'recursion', 'Nameplate has a forward-acl already, and keeps it');
}
