import { UserError, WireError } from '../../base/errors.ts';
import type { Family } from '../../base/ip.ts';
import { table } from '../../base/text.ts';
import { type Call, type Command, done } from '../../command/command.ts';
import { formatLifetime } from '../../config/classes/dhcp-values.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import type { EmbeddedDns } from '../../dns/embedded.ts';
import { parseMac, readMac, withColons } from '../../wire/dhcp/identifiers.ts';
import { isSameClient, sentIdOf, sharesMac } from '../client.ts';
import type { Arrival, Preview } from '../packet-handling.ts';
import type { DhcpParts } from '../parts.ts';
import { type ExplainedOffer, type OfferExplanation, explainOffer } from '../preview/explanation.ts';
import { firstMessageOf } from '../preview/first-message.ts';
import { findOrigin } from '../preview/link.ts';
import { policySections, section } from './policy-explanation.ts';

export type Previewer = (family: Family, packet: Buffer, arrival: Arrival) => Preview;

export function explainCommand(parts: DhcpParts, dns: EmbeddedDns, previewer: Previewer): Command {
  return {
    usage: 'dhcp explain [MAC] [LINK] [OPTION=VALUE...]',
    help: 'Shows the offer and the name that a client would get, and leases nothing. LINK is a scope, prefix, interface or relay address. The options are those that the client sends, such as host-name, vendor-class or duid.',
    area: 'dhcp',
    read(call) {
      const { mac, link, options } = readArguments(call);
      const origin = findOrigin(parts, link, 'duid' in options ? 6 : 4);
      const firstMessage = firstMessageOf(parts, origin, mac, options);
      let preview: Preview;
      try {
        preview = previewer(origin.family, firstMessage.packet, firstMessage.arrival);
      } catch (error) {
        throw error instanceof WireError ? new UserError(`Such a message would be dropped. ${error.message}`) : error;
      }
      if (!parts.context.config.settings(dhcpClass).interfaces?.length)
        call.warn('DHCP is served on no interface, so no client is answered yet.');
      warnOfOtherIdentity(parts, preview, call);
      const explanation = explainOffer(parts, dns, firstMessage, preview);
      return done(explanationText(explanation), explanation);
    },
  };
}

function readArguments(call: Call): { mac?: string; link?: string; options: Record<string, string> } {
  const { mac: namedMac, link: namedLink, ...options } = call.options;
  const words = [...call.args];
  const omitsMac = 'duid' in options && words.length < 2 && readMac(words.at(0) ?? '') === undefined;
  const mac = 'mac' in call.options ? namedMac : omitsMac ? undefined : words.shift();
  const link = 'link' in call.options ? namedLink : words.shift();
  if (words.length > 0) throw new UserError('Give the MAC address and the link once each');
  if (mac === undefined && !omitsMac) throw new UserError('Give the client’s MAC address, or duid=DUID', 'mac');
  return { mac: mac === undefined ? undefined : parseMac(mac), link, options };
}

/** Most systems send an identifier, so the MAC address alone often describes another client than was meant. */
function warnOfOtherIdentity(
  { leases, topology }: DhcpParts,
  { leaseRequest: { client, link } }: Preview,
  call: Call,
): void {
  const onLink = leases
    .relatedTo(client)
    .filter((lease) => lease.state === 'leased' && link.includes(topology().homeOf(lease.address)!));
  const other = onLink.find((lease) => sharesMac(lease.client, client));
  if (!other || onLink.some((lease) => isSameClient(lease.client, client))) return;
  const option = `${other.kind === 'v4' ? 'client-id' : 'duid'}=${withColons(sentIdOf(other.client))}`;
  call.warn(`This MAC address has ${other.address} under another identifier. To ask as that client, give ${option}.`);
}

function explanationText(explanation: OfferExplanation): string {
  const { offers, refusals, pings, entry, unsent } = explanation;
  const firstMessage = [
    ...offers.map(
      ({ address, seconds, reason }) =>
        `It would be offered ${address}, with the lease time ${formatLifetime(seconds)}. ${reason}.`,
    ),
    ...refusals.map(({ reason }) => `It would get no ${offers.length > 0 ? 'more' : 'offer'}, because ${reason}.`),
    ...(pings ? ['The address would be pinged first, and is not offered if anything answers.'] : []),
    ...(entry ? [`The client entry ${entry} applies.`] : []),
  ];
  const unsentRows = unsent.map(({ name, from, reason }) => [name, `from ${from}`, reason]);
  return [
    firstMessage.join('\n'),
    ...policySections(explanation),
    ...(unsent.length > 0 ? [section('Set, but not sent', table(unsentRows))] : []),
    ...offers.map((offer) => nameSection(offer, offers.length > 1 ? ` at ${offer.address}` : '')),
  ].join('\n\n');
}

function nameSection({ name, nameUse, reasons }: ExplainedOffer, where: string): string {
  const title = name ? `Its name${where} would be ${name}` : `It would have no name${where}`;
  return section(title, [...reasons, ...(nameUse ? [nameUse.text] : [])].join('\n'));
}
