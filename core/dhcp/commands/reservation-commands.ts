import { UserError } from '../../base/errors.ts';
import { formatNetwork, isAddress, networkContains, parseAddress } from '../../base/ip.ts';
import { table } from '../../base/text.ts';
import { type Call, type Command, done } from '../../command/command.ts';
import { givenOptions, showObject, warnAbout } from '../../command/object-commands.ts';
import { type Reservation, reservationClass } from '../../config/classes/reservation.ts';
import { parseIdentifier, readMac } from '../../wire/dhcp/identifiers.ts';
import type { LeaseRescan } from '../leases/lease-rescan.ts';
import type { DhcpParts } from '../parts.ts';
import { describeSubnet, startOf } from '../topology.ts';
import { SUBNET_CLASSES, afterLeasesEnd, requireSubnet } from './subnet-commands.ts';

export function reservationCommands(parts: DhcpParts, rescan: LeaseRescan): Command[] {
  const { config } = parts.context;
  return SUBNET_CLASSES.flatMap((objectClass): Command[] => {
    const client = objectClass.name === 'scope' ? 'MAC' : 'DUID';
    const reservationsOf = (call: Call): Reservation[] => {
      const { network } = requireSubnet(parts, objectClass, call.name);
      return config.all(reservationClass).filter(({ name }) => networkContains(network, name));
    };
    return [
      {
        usage: `${objectClass.name} NAME addReservation ADDR [${client}] [ATTRIBUTE=VALUE...]`,
        help: 'Keeps an address for the client with these MAC addresses, this client identifier or this DUID. The attributes are those of a reservation.',
        area: 'dhcp',
        write(call, changeset) {
          const subnet = requireSubnet(parts, objectClass, call.name);
          const address = parseAddress(call.args[0], subnet.network.family);
          if (!networkContains(subnet.network, address))
            throw new UserError(`${address} is not in ${formatNetwork(subnet.network)}, the ${describeSubnet(subnet)}`);
          const given = givenOptions(reservationClass, call.options);
          const who = call.args.at(1);
          if (who !== undefined) given[isMacList(who) ? 'mac' : 'client-id'] = who;
          const reservation = config.create(changeset, reservationClass, address, given);
          warnAbout(config, reservationClass, reservation, call);
          const lease = parts.leases.get(address);
          if (lease?.state === 'leased' && !parts.reservations.addressesFor(lease.client).includes(address))
            call.warn(
              lease.bootp
                ? `A BOOTP client has ${address}, and never renews. Once it has restarted, run "lease ${address} force-available".`
                : `Another client has ${address} now, and will be moved when it next renews.`,
            );
          return done(`Reserved ${address}`, showObject(config, reservationClass, reservation));
        },
      },
      {
        usage: `${objectClass.name} NAME removeReservation ADDR|${client}`,
        help: 'Deletes a reservation.',
        area: 'dhcp',
        write(call, changeset) {
          const [text] = call.args;
          const { network } = requireSubnet(parts, objectClass, call.name);
          const wanted = isAddress(text) ? [parseAddress(text)] : parts.reservations.addressesOf(parseIdentifier(text));
          const address = wanted.find((each) => networkContains(network, each));
          const reservation = address && parts.reservations.at(address);
          if (!reservation) throw new UserError(`The ${objectClass.title} ${call.name} has no reservation for ${text}`);
          config.delete(changeset, reservationClass, reservation.name);
          const outcome = done(`Deleted the reservation ${reservation.name}`);
          return parts.leases.get(reservation.name) ? afterLeasesEnd(parts, rescan, call, outcome) : outcome;
        },
      },
      {
        usage: `${objectClass.name} NAME listReservations`,
        help: 'Lists the reservations.',
        area: 'dhcp',
        read(call) {
          const ranked = reservationsOf(call).map((reservation) => ({ reservation, rank: startOf(reservation.name) }));
          const sorted = ranked.sort((one, other) => (one.rank < other.rank ? -1 : 1)).map((each) => each.reservation);
          const lines = sorted.map(({ name, given }) => [name, ...Object.values(given)]);
          const shown = sorted.map((reservation) => showObject(config, reservationClass, reservation));
          return done(table(lines) || 'No reservations', shown);
        },
      },
    ];
  });
}

/** Anything shorter than a MAC address is far more likely a slip than a client identifier. */
function isMacList(text: string): boolean {
  return text.includes(',') || readMac(text) !== undefined || parseIdentifier(text).length < 12;
}
