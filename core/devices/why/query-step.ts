import { UserError } from '../../base/errors.ts';
import type { Endpoint } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import type { LookupResult } from '../../dns/commands/lookup-command.ts';
import { addressOfReverseName, type Name, parseOwner } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { type Breakage, failed, passed, type WhyParts, type WhyStep } from './steps.ts';

/** Sends a real query, to this server unless another is given. Any record will do where none is `wanted`. */
export async function queryStep(
  why: WhyParts,
  name: Name,
  type: number,
  server: Endpoint | undefined,
  wanted?: string,
): Promise<WhyStep> {
  let result: LookupResult;
  try {
    result = await why.dns.lookUp(name, type, server);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return failed('query', unanswered(why, error, server));
  }
  const values = result.answers.filter((record) => record.type === result.type).map(({ data }) => data.toLowerCase());
  const question = `Asked for ${addressOfReverseName(name) ?? `${bareName(name)} ${result.type}`}, ${result.server}`;
  const answer =
    values.map(bareName).join(', ') || (result.rcode === 'NOERROR' ? 'that it has no such record' : result.rcode);
  if (wanted === undefined ? values.length > 0 : values.includes(wanted))
    return passed('query', `${question} answers ${answer}`);
  const detail = `${question} answers ${answer}${wanted ? ` in place of ${bareName(wanted)}` : ''}`;
  return failed('query', { detail, ...wrongAnswer(why, result, server, wanted !== undefined) });
}

export async function resolvesTo(
  why: WhyParts,
  name: Name,
  address: string,
  server: Endpoint | undefined,
): Promise<boolean> {
  return (
    (await queryStep(why, name, address.includes(':') ? RRType.AAAA : RRType.A, server, address)).status === 'pass'
  );
}

function unanswered({ listeners }: WhyParts, { message }: UserError, server: Endpoint | undefined): Breakage {
  if (server)
    return {
      cause: 'no-answer',
      detail: message,
      remedy: 'Check that the DNS server runs there, and that no firewall is in the way.',
    };
  const problem = listeners.status().find((listener) => listener.service === 'dns' && listener.problem)?.problem;
  return {
    cause: 'dns-not-listening',
    detail: problem ?? message,
    remedy: 'Give the DNS server an address to listen on, with a port that is free. "setup ports" helps.',
  };
}

function wrongAnswer(
  { dns }: WhyParts,
  { rcode, name }: LookupResult,
  server: Endpoint | undefined,
  isLeases: boolean,
): Omit<Breakage, 'detail'> {
  const zone = server ? undefined : dns.enclosingZone(parseOwner(name));
  if (rcode === 'REFUSED' && (zone ?? server))
    return {
      cause: 'query-refused',
      remedy: zone
        ? `Add this computer and the devices’ network to the query-acl of ${bareName(zone)}, or of the DNS server.`
        : 'Let this network query the zone on that server.',
    };
  if (isLeases)
    return {
      cause: 'record-differs',
      remedy: 'The record was changed or removed after Nameplate wrote it. An audit writes it again.',
      command: 'dhcp audit -repair',
    };
  if (zone)
    return {
      cause: 'no-record',
      remedy:
        'No device has asked for it, and nobody has added a record. Add one, or ask again with the device’s MAC address.',
    };
  if (rcode === 'REFUSED')
    return {
      cause: 'no-zone',
      remedy:
        'No zone here holds it, and the query was not forwarded. Create the zone, or set forwarders and forward-acl.',
    };
  return {
    cause: 'outside-name',
    remedy: 'No zone here holds it. Check its spelling; "lookup" shows where the answer came from.',
  };
}
