import { listSome } from '../../base/text.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import type { EmbeddedDns } from '../../dns/embedded.ts';
import { sameHost } from '../../publish/state/dhcid.ts';
import type { Name } from '../../wire/dns/names.ts';
import { parseType } from '../../wire/dns/types.ts';
import { identityOf } from '../client.ts';
import { isSameMachine } from '../identity/identity-change.ts';
import type { Proposal } from '../leases/lease-lifecycle.ts';
import type { DhcpParts } from '../parts.ts';

export interface NameUse {
  /** `own`: only this machine has it. `unknown`: an outside server holds the zone, and is not asked. */
  state: 'free' | 'own' | 'taken' | 'unknown';
  text: string;
}

const MOST_LISTED = 4;
const CNAME = parseType('CNAME');

/** Who has the proposed name now. Undefined where the server would not write the forward record. */
export function nameUseOf(parts: DhcpParts, dns: EmbeddedDns, { lease, plan }: Proposal): NameUse | undefined {
  const { claim } = plan;
  if (!claim?.forward) return undefined;
  const { name } = claim;
  const server = parts.context.config.get(updateConfigClass, claim.forward.config)?.values['server-addr'];
  if (server === undefined && dns.query(name, CNAME).answers.some(({ type }) => type === CNAME))
    return { state: 'taken', text: 'The name is taken: it is an alias, with a CNAME record' };
  const holders = server === undefined ? dns.addressesAt(name) : publishedAt(parts, name);
  const isOwn = (address: string): boolean => {
    if (claim.lasting && address === lease.address) return true;
    const reserved = parts.planner.claimWithoutLease(address);
    if (reserved?.name === name && sameHost(reserved, address, claim, lease.address)) return true;
    const client = parts.leases.get(address)?.client;
    if (!client || parts.publisher.statusOf(address)?.name !== name) return false;
    return isSameMachine(client, lease.client) || identityOf(client).identifier === claim.client.identifier;
  };
  const others = holders.filter((address) => !isOwn(address));
  if (others.length > 0) {
    const given = parts.leases.get(lease.address)?.host === plan.host && parts.publisher.statusOf(lease.address)?.name;
    const outcome = given ? `the lease has ${given} instead` : 'name-conflict decides what the client gets';
    return { state: 'taken', text: `The name is taken by ${listSome(others, MOST_LISTED)}, so ${outcome}` };
  }
  if (holders.length > 0)
    return { state: 'own', text: `This machine has the name now, at ${listSome(holders, MOST_LISTED)}` };
  if (server !== undefined)
    return { state: 'unknown', text: `No lease has the name. Whether ${server} has other records there is not known` };
  return dns.enclosingZone(name)
    ? { state: 'free', text: 'The name is free' }
    : { state: 'unknown', text: 'No zone of this server holds the name, so it could not be published' };
}

function publishedAt({ leases, publisher }: DhcpParts, name: Name): string[] {
  return [...publisher.addressesAt(name)].filter((address) => {
    const status = leases.outlines.get(address)?.state === 'leased' ? publisher.statusOf(address) : undefined;
    return status?.inDns && status.name === name;
  });
}
