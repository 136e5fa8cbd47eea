import { type Remedy, describeRemedies, leaseZoneCommand } from '../../access/remedies.ts';
import type { Config } from '../../config/config.ts';
import type { KerberosFault } from '../../kerberos/faults.ts';
import { type Name, formatName } from '../../wire/dns/names.ts';
import { EMBEDDED, type ServerId, keytabOf, describeSigner } from './publication.ts';

export type ProblemCode =
  | 'server-down'
  | 'no-answer'
  | 'server-failure'
  | 'bad-reply'
  | 'missing-key'
  | 'bad-key'
  | 'bad-secret'
  | 'bad-time'
  | 'refused'
  | 'rejected'
  | 'no-zone'
  | 'no-reverse-zone'
  | 'outside-zone'
  | 'name-taken'
  | 'pointer-taken'
  | 'ticket-refused'
  | KerberosFault
  | 'internal';

/** Ends an exchange that cannot go on. */
export class UpdateError extends Error {
  override name = 'UpdateError';
  readonly code: ProblemCode;
  readonly zone: Name | undefined;
  /** The embedded server's own advice. */
  readonly remedies: Remedy[];
  /** The embedded server refused because the name is protected. */
  readonly isProtected: boolean;

  /** `detail` is what the server or the network said. */
  constructor(
    code: ProblemCode,
    zone?: Name,
    detail = '',
    refusal: { remedies?: Remedy[]; isProtected?: boolean } = {},
  ) {
    super(detail);
    this.code = code;
    this.zone = zone;
    this.remedies = refusal.remedies ?? [];
    this.isProtected = refusal.isProtected ?? false;
  }
}

export interface Problem {
  code: ProblemCode;
  /** It needs an operator. A passing one may well fix itself. */
  permanent: boolean;
  /** `ADDR:PORT`, or `embedded`. */
  server: ServerId;
  zone?: Name;
  key?: Name;
  /** The update configuration that met it. */
  config: string;
  cause: string;
  remedy: string;
  /** A command that fixes it, where one does. */
  command?: string;
}

export type ProblemContext = Pick<Problem, 'server' | 'key' | 'config'>;

const TRANSIENT: ProblemCode[] = ['server-down', 'no-answer', 'server-failure', 'kdc-down', 'ticket-expired'];

export function serverTitle(server: ServerId): string {
  return server === EMBEDDED ? 'Nameplate’s own DNS server' : server;
}

/** Equal for failures that have one remedy. */
export function causeKey({ code, server, zone, key }: Problem): string {
  return `${code} ${server} ${zone ?? ''} ${key ?? ''}`;
}

/** Only with the `configuration` can it offer the command that creates a missing zone. */
export function explain(
  { code, zone, message, remedies }: UpdateError,
  { server, key, config }: ProblemContext,
  configuration?: Config,
): Problem {
  const [cause, remedy] = wording(code, inProse(zone ?? ''), {
    server,
    key: key && (keytabOf(key) ? key : inProse(key)),
    config,
  });
  const detail = message.replace(/\.$/, '');
  const creatable = server === EMBEDDED && (code === 'no-zone' || code === 'no-reverse-zone') && zone !== undefined;
  return {
    code,
    permanent: !TRANSIENT.includes(code),
    server,
    zone,
    key,
    config,
    cause: detail ? `${cause} (${detail}).` : `${cause}.`,
    remedy: remedies.length > 1 ? describeRemedies(remedies) : (remedies.at(0)?.advice ?? remedy),
    command: creatable && configuration ? leaseZoneCommand(configuration, zone, key) : remedies.at(0)?.command,
  };
}

/** Without the last dot, which would read as the end of the sentence. */
function inProse(name: Name): string {
  return formatName(name).replace(/(?<=.)\.$/, '');
}

function wording(code: ProblemCode, zone: string, { server, key, config }: ProblemContext): [string, string] {
  const who = serverTitle(server);
  const setting = `dhcp-dns-update ${config}`;
  const keytab = keytabOf(key);
  const orDhcid = keytab ? ` Samba refuses DHCID records, which "${setting} test" finds out and mends.` : '';
  const sender = key ? describeSigner(key) : server === EMBEDDED ? 'localhost' : 'this computer’s address';
  const create = `Create the zone ${zone}${server === EMBEDDED ? '' : ` on ${server}`}`;
  switch (code) {
    case 'server-down':
      return [
        `${who} is not answering`,
        `Start the server, or check its address and port in ${setting}. The updates are kept, and sent when it returns.`,
      ];
    case 'no-answer':
      return [
        `${who} left an update unanswered`,
        'It is sent again. If this lasts, check the network and the server’s log.',
      ];
    case 'server-failure':
      return [
        `${who} failed to update ${zone}`,
        `It is sent again. If this lasts, check that the server has loaded the zone and can write its journal.${orDhcid}`,
      ];
    case 'bad-reply':
      return [
        `The replies from ${who} cannot be trusted`,
        `Check that the server signs its replies with ${sender}, and that nothing on the way changes them.`,
      ];
    case 'missing-key':
      if (keytab) return [`There is no keytab ${keytab}`, `Store it with "keytab ${keytab} create file=PATH".`];
      return [
        `The key ${key} no longer exists`,
        `Create it again, or give up the removals with "dhcp forget ${server}".`,
      ];
    case 'no-kerberos':
      return ['Kerberos cannot be used here', `Mend that, or give ${setting} a server-key in place of its keytab.`];
    case 'kdc-down':
      return [
        `No domain controller (KDC) answers for ${sender}`,
        `Start one, or name them with "keytab ${keytab} set kdc=ADDR,ADDR". The updates are kept, and sent when one returns.`,
      ];
    case 'wrong-clock':
      return [
        'The clocks of the domain controller (KDC) and this computer differ too much',
        'Set both clocks right, best with NTP.',
      ];
    case 'ticket-expired':
      return [
        `The ticket for ${who} had expired`,
        'Another is fetched. If this lasts, check the clocks, and the life that the realm gives tickets.',
      ];
    case 'stale-keytab':
      return [
        `The domain does not accept ${sender}`,
        `Check that the account exists and is enabled. If its password has changed, export its keytab again, and run "keytab ${keytab} rotate file=PATH".`,
      ];
    case 'wrong-service':
      return [
        `The domain knows no service by the name that was tried for ${who}`,
        `Give the server’s account that name, or set the right one with "${setting} set server-principal=DNS/HOST@REALM".`,
      ];
    case 'ticket-refused':
      return [
        `${who} does not accept the ticket of ${sender}`,
        `Check that the server takes secure updates, that its own keytab is current and that its clock is right. If it has another name in Kerberos, set server-principal in ${setting}.`,
      ];
    case 'kerberos-failed':
      return [
        `The Kerberos handshake with ${who} failed`,
        'Check the server’s log, and that of the domain controller.',
      ];
    case 'bad-key':
      return [
        `${who} does not accept the key ${key}`,
        `Give the server the key under the same name and algorithm, and let it update the zone; or change the key in ${setting}.`,
      ];
    case 'bad-secret':
      return [`${who} has another secret for the key ${key}`, 'Give the key the same secret at both ends.'];
    case 'bad-time':
      return [`The clocks of ${who} and this computer differ too much`, 'Set both clocks right, best with NTP.'];
    case 'refused':
      return [
        `${who} refuses updates to ${zone}`,
        server === EMBEDDED
          ? `Allow ${sender} in the zone’s update-acl or update policy, or unprotect the name if it is protected.`
          : `Let ${sender} update the zone on the server (${keytab ? 'its permissions in Active Directory,' : 'allow-update'} or update-policy in BIND).${orDhcid}`,
      ];
    case 'rejected':
      return [
        `${who} does not understand updates to ${zone}`,
        `Check that ${setting} names a server that takes RFC 2136 updates.${orDhcid}`,
      ];
    case 'no-zone':
      return [
        `${who} does not take updates for ${zone}, as it has no such primary zone`,
        `${create}, or correct forward-zone-name in ${setting} or in the policy.`,
      ];
    case 'no-reverse-zone':
      return [
        `${who} has no reverse zone ${zone}`,
        `${create}, or set reverse-zone-name or dynamic-dns=update-fwd-only in ${setting}.`,
      ];
    case 'outside-zone':
      return [`A record lies outside the zone ${zone}`, `Correct or unset the zone’s name in ${setting}.`];
    case 'name-taken':
      return [
        `A name in ${zone} belongs to another client or to an operator`,
        `Give the client another name, remove the records that hold it, or change name-conflict in ${setting}.`,
      ];
    case 'pointer-taken':
      return [
        `A PTR record in ${zone} has no DHCID record beside it or is protected, and so is left alone`,
        'Remove the record if the lease should have it.',
      ];
    case 'internal':
      return ['The update engine met an internal error', 'The log has the details. Please report it.'];
  }
}
