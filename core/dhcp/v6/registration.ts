import type { Changeset } from '../../store/changes.ts';
import { type HeldAddress, decodeAddress } from '../../wire/dhcp/associations.ts';
import { Option6, type Options6, Type6, findOption, requestedCodes } from '../../wire/dhcp/v6.ts';
import { type Client, describeClient, isSameClient, withEarlier } from '../client.ts';
import { isPromised } from '../leases/lease.ts';
import { isSpecial } from '../leases/pool.ts';
import { MOST_REGISTRATIONS_PER_PREFIX } from '../leases/registrations.ts';
import { Drop, type Handled } from '../packet-handling.ts';
import type { DhcpParts } from '../parts.ts';
import { describeSubnet, startOf, takesRegistrations } from '../topology.ts';
import { linkOf } from './link.ts';
import { replyTo } from './reply.ts';
import { type Request6, sourceOf } from './request.ts';

/** RFC 9686 section 4.1: tells a client that asks that it may register its addresses on this link. */
export function registrationOffer({ topology }: DhcpParts, request: Request6): Options6 {
  const isAsked = requestedCodes(request.message.options)?.includes(Option6.ADDR_REG_ENABLE);
  const isOn = isAsked && linkOf(topology(), request).some(takesRegistrations);
  return isOn ? [[Option6.ADDR_REG_ENABLE, Buffer.alloc(0)]] : [];
}

/** Answers an ADDR-REG-INFORM (RFC 9686 sections 4.2.1 and 4.3), once the registration is on disk. */
export async function register(parts: DhcpParts, request: Request6, serverDuid: Buffer): Promise<Handled> {
  const { message, arrival, client } = request;
  const who = describeClient(client);
  const listed = message.options.filter(([code]) => code === Option6.IA_ADDRESS);
  if (listed.length !== 1)
    return new Drop('malformed', `its registration has ${listed.length} addresses, not one`, who);
  if (findOption(message.options, Option6.REQUEST_LIST))
    return new Drop('malformed', 'its registration asks for options', who);
  const held = decodeAddress(listed[0][1]);
  const source = sourceOf(message.relays, arrival);
  if (source !== held.address) return new Drop('wrong-source', `it registers ${held.address} from ${source}`, who);

  const refusal = await parts.context.store.write({ source: 'dhcp', name: who }, (changeset) =>
    record(parts, changeset, request, held),
  );
  if (refusal) return new Drop(refusal.code, `it cannot register ${held.address}: ${refusal.reason}`, who);
  return { ...replyTo(request, serverDuid, { type: Type6.ADDR_REG_REPLY, extra: listed }), outcome: 'ack' };
}

function record(
  parts: DhcpParts,
  changeset: Changeset,
  request: Request6,
  { address, valid }: HeldAddress,
): Drop | undefined {
  const { topology, leases, reservations, registrations, classifier } = parts;
  const client = withStoredClient(parts, request.client);
  const subnet = topology().homeOf(address);
  const suits =
    subnet?.delegates === undefined
      ? linkOf(topology(), request).includes(subnet!)
      : registrations.delegationOf({ address, client })?.state === 'leased';
  if (!subnet || !suits)
    return new Drop('not-on-link', 'the address is in no prefix of its link, and in none that is delegated to it');
  const lease = leases.get(address);
  if (lease && lease.kind !== 'registered' && isPromised(lease))
    return new Drop('address-taken', `the address is leased to ${describeClient(lease.client)}`);
  if (valid === 0) {
    registrations.release(changeset, client, address);
    return undefined;
  }
  const { exclusion } = classifier.classify(client);
  if (exclusion) return new Drop(exclusion.code, exclusion.reason);
  if (!takesRegistrations(subnet))
    return new Drop('registration-off', `address-registration is off in the ${describeSubnet(subnet)}`);
  if (reservations.at(address)) return new Drop('address-taken', 'the address is reserved');
  if (isSpecial(startOf(address))) return new Drop('address-taken', 'RFC 5453 reserves the address');
  if (
    request.arrival.addresses.includes(address) ||
    request.message.relays.some((relay) => relay.linkAddress === address)
  )
    return new Drop('address-taken', 'the server or a relay has the address');
  if (!registrations.hasRoom({ address, subnet })) {
    const reason = `the ${describeSubnet(subnet)} has ${MOST_REGISTRATIONS_PER_PREFIX} registrations, which is the limit`;
    return new Drop('too-many-registrations', reason);
  }
  registrations.register(changeset, client, { address, subnet }, valid);
  return undefined;
}

/** What the message leaves unsaid is taken from the client's latest registration, except for its interface. */
function withStoredClient({ leases }: DhcpParts, client: Client): Client {
  const earlier = leases
    .ofClient(client.id)
    .filter((lease) => lease.kind === 'registered' && isSameClient(lease.client, client))
    .sort((one, other) => other.renewed - one.renewed);
  return { ...withEarlier(client, earlier.at(0)?.client), mac: client.mac, linkMac: client.linkMac };
}
