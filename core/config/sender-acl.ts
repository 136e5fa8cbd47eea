import { UserError } from '../base/errors.ts';
import { type Endpoint, formatEndpoint, isLoopback } from '../base/ip.ts';
import { type MatchElement, formatElement } from './match-list.ts';

/** For a listener whose protocol has no authentication: it stays on loopback until an ACL says who may reach it. */
export function checkSenderAcl(listen: Endpoint[], acl: MatchElement[] | undefined): void {
  const open = listen.find(({ address }) => !isLoopback(address));
  if (open && !acl) {
    throw new UserError(
      `${formatEndpoint(open)} is not a loopback address, and anyone who reaches it would be trusted. Say who may with acl=LIST.`,
      'acl',
    );
  }
  const keyed = acl?.find(({ kind }) => kind === 'key' || kind === 'principal');
  if (keyed)
    throw new UserError(
      `Nothing here is signed, so "${formatElement(keyed)}" could never match; list addresses`,
      'acl',
    );
}
