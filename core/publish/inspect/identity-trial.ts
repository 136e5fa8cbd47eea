import { randomBytes } from 'node:crypto';
import { type Name, parseOwner } from '../../wire/dns/names.ts';
import { Rcode } from '../../wire/dns/types.ts';
import type { UpdateSettings } from '../2-plan/update-settings.ts';
import { addDhcid, deleteDhcid } from '../5-exchange/dhcid-records.ts';
import { type Exchange, send } from '../5-exchange/exchange.ts';
import type { PublisherParts } from '../parts.ts';
import { type DhcidStyle, ownDhcid, type Dhcid } from '../state/dhcid.ts';
import { UpdateError } from '../state/problems.ts';
import { keytabOf } from '../state/publication.ts';
import { runExchange } from './run-exchange.ts';

/**
 * Samba takes no DHCID record, and says so only when one is really added. So a server that is reached with a keytab is given
 * one at a name of the test's own, which is removed at once.
 */
export async function identityToUse(
  parts: PublisherParts,
  { main, dhcidStyle }: UpdateSettings,
  zone: Name,
): Promise<'dhcid-in-txt' | undefined> {
  if (keytabOf(main.key) === undefined || dhcidStyle === 'dhcid-in-txt') return undefined;
  const owner = parseOwner(`nameplate-test-${randomBytes(4).toString('hex')}`, zone);
  const takes = async (style: DhcidStyle): Promise<boolean | undefined> => {
    const dhcid = ownDhcid({ identifierType: 1, identifier: '0000' }, '::', owner, style);
    return runExchange(parts, main, addAndRemove(zone, owner, dhcid)).catch((error: unknown) => {
      // The test proper meets the same trouble, and explains it.
      if (error instanceof UpdateError) return undefined;
      throw error;
    });
  };
  return (await takes('dhcid')) === false && (await takes('dhcid-in-txt')) ? 'dhcid-in-txt' : undefined;
}

function* addAndRemove(zone: Name, owner: Name, dhcid: Dhcid): Exchange<boolean> {
  const { rcode } = yield* send(`add a test record at ${owner}`, zone, [], [addDhcid(owner, dhcid, 1)]);
  if (rcode === Rcode.NOERROR) yield* send('remove it again', zone, [], [deleteDhcid(owner, dhcid)]);
  return rcode === Rcode.NOERROR;
}
