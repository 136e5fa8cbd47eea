import { UserError } from '../../base/errors.ts';
import { type Network, addressFromBigInt, formatNetwork, parseAddress } from '../../base/ip.ts';
import { table } from '../../base/text.ts';
import { type Call, type Command, type WriteCommand, done } from '../../command/command.ts';
import { commandsByVerb, givenOptions, warnAbout } from '../../command/object-commands.ts';
import {
  type AddressRange,
  type Span,
  addressRanges,
  formatSpan,
  parseSpan,
} from '../../config/classes/dhcp-values.ts';
import { rangeClass, rangesIn, spanOf } from '../../config/classes/range.ts';
import { overlap, without } from '../../config/classes/scope.ts';
import type { Given, ObjectClass } from '../../config/object-class.ts';
import type { Changeset } from '../../store/changes.ts';
import type { LeaseRescan } from '../leases/lease-rescan.ts';
import type { DhcpParts } from '../parts.ts';
import { type Subnet, describeSubnet } from '../topology.ts';
import { SUBNET_CLASSES, requireSubnet, withLeaseWarning } from './subnet-commands.ts';

export interface RangeRow {
  first: string;
  last: string;
  /** Rounded above 2^53. */
  size: number;
  /** Only for a range object: what it sets. */
  settings?: Given;
}

export function rangeCommands(parts: DhcpParts, rescan: LeaseRescan): Command[] {
  const { config } = parts.context;
  const generic = commandsByVerb(config, rangeClass);
  const create: WriteCommand = {
    ...generic.create,
    help: 'Creates the range, in the scope or prefix that holds its addresses.',
    write(call, changeset) {
      const { family, first } = parseSpan(call.name);
      const home = parts.topology().homeOf(addressFromBigInt(first, family));
      if (!home) throw new UserError(`No scope or prefix holds ${call.name}; create one first`, 'name');
      const options = { [home.class]: home.name, ...call.options };
      return generic.create.write({ ...call, options }, changeset);
    },
  };
  return [
    withLeaseWarning(parts, rescan, create),
    withLeaseWarning(parts, rescan, generic.delete),
    ...SUBNET_CLASSES.flatMap((objectClass) => commandsOfSubnet(parts, rescan, objectClass)),
  ];
}

function commandsOfSubnet(parts: DhcpParts, rescan: LeaseRescan, objectClass: ObjectClass): Command[] {
  const { config } = parts.context;
  const subnetOf = (call: Call): Subnet => requireSubnet(parts, objectClass, call.name);
  const storePlain = (changeset: Changeset, { name }: Subnet, ranges: AddressRange[]): void => {
    const sorted = ranges.toSorted((one, other) => Number(one.first - other.first));
    config.update(changeset, objectClass, name, { ranges: addressRanges.format(sorted) || undefined });
  };
  const add: WriteCommand = {
    usage: `${objectClass.name} NAME addRange FIRST LAST [ATTRIBUTE=VALUE...]`,
    help: 'Adds addresses to lease. Each end is an address, or a host number. The attributes are those of a range.',
    area: 'dhcp',
    write(call, changeset) {
      const subnet = subnetOf(call);
      const span = spanIn(subnet.network, call.args);
      const given = givenOptions(rangeClass, call.options);
      if (subnet.class === 'scope' && Object.keys(given).length === 0)
        storePlain(changeset, subnet, [...plainRanges(subnet), span]);
      else {
        const range = config.create(changeset, rangeClass, formatSpan(span), { ...given, [subnet.class]: subnet.name });
        warnAbout(config, rangeClass, range, call);
      }
      return done(`Added ${formatSpan(span)}`, rowsOf(parts, subnetOf(call)));
    },
  };
  const remove: WriteCommand = {
    usage: `${objectClass.name} NAME removeRange FIRST LAST`,
    help: 'Takes addresses out of the ranges, splitting one if need be. Those that are leased are held for their clients.',
    area: 'dhcp',
    write(call, changeset) {
      const subnet = subnetOf(call);
      const cut = spanIn(subnet.network, call.args);
      const objects = rangesIn(config, subnet.class, subnet.name).filter((range) => overlap(spanOf(range), cut));
      const plain = plainRanges(subnet);
      const cutsPlain = plain.some((range) => overlap(range, cut));
      if (objects.length === 0 && !cutsPlain)
        throw new UserError(`No range of the ${describeSubnet(subnet)} has any of ${formatSpan(cut)}`);
      // What is left of a range keeps its settings, whoever was allowed to set them.
      const create = (range: AddressRange, given: Given): void =>
        config.asConsequence(() => config.create(changeset, rangeClass, formatSpan({ ...cut, ...range }), given));
      for (const range of objects) {
        config.delete(changeset, rangeClass, range.name);
        for (const rest of without(spanOf(range), cut)) create(rest, range.given);
      }
      if (subnet.class === 'scope')
        storePlain(
          changeset,
          subnet,
          plain.flatMap((range) => without(range, cut)),
        );
      else if (cutsPlain)
        throw new UserError(
          `${formatSpan(cut)} is in the prefix’s own range; change that with "prefix ${subnet.name} set range=NETWORK"`,
        );
      else if (!subnet.object.values.range && rangesIn(config, 'prefix', subnet.name).length === 0)
        call.warn(`The prefix ${subnet.name} has no range now, so it leases from all its addresses.`);
      return done(`Removed ${formatSpan(cut)}`, rowsOf(parts, subnetOf(call)));
    },
  };
  const list: Command = {
    usage: `${objectClass.name} NAME listRanges`,
    help: 'Lists the ranges.',
    area: 'dhcp',
    read(call) {
      const rows = rowsOf(parts, subnetOf(call));
      const lines = rows.map(({ first, last, size, settings = {} }) => [
        first,
        last,
        String(size),
        Object.entries(settings)
          .map(([key, text]) => `${key}=${text}`)
          .join('  '),
      ]);
      return done(table(lines) || 'No ranges', rows);
    },
  };
  // A prefix's first range takes the rest of its addresses out of use.
  return [
    objectClass.name === 'prefix' ? withLeaseWarning(parts, rescan, add) : add,
    withLeaseWarning(parts, rescan, remove),
    list,
  ];
}

/** The addresses that the scope or prefix names in its own attributes. */
function plainRanges({ class: kind, object }: Subnet): AddressRange[] {
  return kind === 'scope' ? (object.values.ranges ?? []) : object.values.range ? [object.values.range] : [];
}

function rowsOf({ context: { config } }: DhcpParts, subnet: Subnet): RangeRow[] {
  const { family } = subnet.network;
  const objects = rangesIn(config, subnet.class, subnet.name).map((range) => {
    const { scope, prefix, ...settings } = range.given;
    return { ...spanOf(range), settings };
  });
  const all: (AddressRange & Pick<RangeRow, 'settings'>)[] = [...plainRanges(subnet), ...objects];
  return all
    .sort((one, other) => Number(one.first - other.first))
    .map(({ first, last, settings }) => ({
      first: addressFromBigInt(first, family),
      last: addressFromBigInt(last, family),
      size: Number(last - first) + 1,
      ...(settings && { settings }),
    }));
}

function spanIn(network: Network, ends: string[]): Span {
  return parseSpan(ends.map((end) => addressIn(network, end)).join('-'));
}

function addressIn(network: Network, text: string): string {
  if (!/^\d+$/.test(text)) return parseAddress(text, network.family);
  if (network.first + BigInt(text) > network.last)
    throw new UserError(`${formatNetwork(network)} has no host number ${text}`);
  return addressFromBigInt(network.first + BigInt(text), network.family);
}
