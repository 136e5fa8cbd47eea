import { UserError, quote } from '../../base/errors.ts';
import { type Family, familyOf } from '../../base/ip.ts';
import { count } from '../../base/text.ts';
import { type Call, type Command, type Outcome, done } from '../../command/command.ts';
import { parseTime } from '../../config/classes/key.ts';
import { DHCP_ROLE, DNS_ROLE } from '../../config/roles.ts';
import { choice, domainName, integer, parseValue } from '../../config/value-types.ts';
import { requireRoles } from '../../roles/permissions.ts';
import { encodeClientFqdn } from '../../wire/dhcp/client-fqdn.ts';
import { cleanName, unlessNumeric, unusableNameWarning } from '../../wire/dhcp/host-names.ts';
import { macInDuid, parseIdentifier, parseMac } from '../../wire/dhcp/identifiers.ts';
import { type Client, toStoredHex } from '../client.ts';
import type { ImportedLease } from '../leases/lease-imports.ts';
import { fitToZone } from '../naming/host-name.ts';
import { type KeptName, isKeepableName } from '../naming/kept-name.ts';
import type { DhcpParts } from '../parts.ts';
import { parseLeaseAddress } from './lease-address.ts';
import { rowOf } from './lease-rows.ts';

const IAID = integer(0, 2 ** 32 - 1);

type Options = Partial<Record<string, string>>;

export function importLeaseCommand(parts: DhcpParts): Command {
  const { imports, reservations } = parts;
  return {
    usage:
      'lease ADDR import [mac=MAC] [client-id=HEX] [duid=HEX] [iaid=N] [host-name=NAME] [expires=TIME] [registered-by=WHO] [keep-name=HOST] [keep-zone=ZONE] [former-mark=MARK]',
    help: 'Takes over a live lease from another server, and publishes its name. TIME is a date and time, or never. WHO is server, client or nobody. keep-name holds until the lease ends or the client renames itself. former-mark is the DHCID or TXT record that the other server wrote, as DHCID:BASE64 or TXT:TEXT.',
    area: 'dhcp',
    write(call, changeset) {
      const options: Options = call.options;
      const address = parseLeaseAddress(call.name);
      // These reach past the update configuration: into another zone, or to a name that is another's.
      for (const key of ['keep-zone', 'former-mark'].filter((each) => each in options))
        requireRoles(call.roles, [DHCP_ROLE, DNS_ROLE], `setting ${key} of the lease ${address}`, key);
      const isV4 = familyOf(address) === 4;
      const client = isV4 ? client4(options) : client6(options);
      const kind = isV4 ? 'v4' : address.includes('/') ? 'pd' : 'na';
      const iaid = isV4 ? undefined : parseValue(IAID, options.iaid!);
      const ends = options.expires === 'never' ? 'never' : options.expires ? parseTime(options.expires) : undefined;
      if (typeof ends === 'number' && ends <= changeset.at) {
        call.warn(`The lease of ${address} has already ended, so it was left out.`);
        return done(`Left out ${address}`);
      }

      const kept = keptName(options, reservations.at(address)?.values['host-name']);
      const incoming: ImportedLease = { client, kind, iaid, ends, kept };
      const lease = imports[call.isOneOfMany ? 'takeLater' : 'take'](changeset, address, incoming);
      const written = kept ? undefined : options['host-name'];
      const warning = written && unusableNameWarning(written, unlessNumeric(cleanName(written, true)));
      if (warning) call.warn(warning);
      return lease
        ? done(`Imported the lease of ${address}`, rowOf(parts, lease))
        : () => awaitImport(parts, call, address);
    },
  };
}

async function awaitImport({ imports, awaitingImport }: DhcpParts, call: Call, address: string): Promise<Outcome> {
  call.showProgress(() => `Importing leases: ${count(awaitingImport.size, 'is', 'are')} left`);
  await imports.queue.settled();
  if (awaitingImport.has(address))
    throw new UserError(
      `The import was saved, but ${count(awaitingImport.size, 'lease has', 'leases have')} not been granted yet. ` +
        'Nameplate keeps their addresses free, and carries on by itself when it can. The log says what stopped it.',
    );
  return done(`Imported the lease of ${address}`);
}

function client4(options: Options): Client {
  const mac = options.mac ? parseMac(options.mac) : undefined;
  const clientId = options['client-id'] ? parseIdentifier(options['client-id']) : undefined;
  if (!mac && !clientId) throw new UserError('An IPv4 lease needs mac=MAC, client-id=HEX or both');
  const hostName = toStoredHex(Buffer.from(options['host-name'] ?? ''));
  const fqdn = options['registered-by'] ? fqdnOf(options, 4) : undefined;
  return { id: clientId ?? `01${mac!}`, idKind: clientId ? 'client-id' : 'hardware', mac, hostName, fqdn };
}

function client6(options: Options): Client {
  if (!options.duid || !options.iaid) throw new UserError('An IPv6 lease needs duid=HEX and iaid=N');
  const id = parseIdentifier(options.duid);
  const fqdn = fqdnOf(options, 6);
  return { id, idKind: 'duid', mac: macInDuid(id) ?? (options.mac ? parseMac(options.mac) : undefined), fqdn };
}

/** The FQDN option that the client would have sent. */
function fqdnOf(options: Options, family: Family): string | undefined {
  const by = parseValue(choice(['server', 'client', 'nobody']), options['registered-by'] ?? 'server');
  const cleaned = fitToZone(cleanName(options['host-name'] ?? '', by === 'server').host);
  const name = cleaned.includes('.') ? `${cleaned}.` : cleaned;
  const request = {
    serverUpdates: by === 'server',
    overridden: false,
    noUpdates: by === 'nobody',
    encoded: true,
    name,
  };
  return name === '' ? undefined : toStoredHex(encodeClientFqdn(request, family));
}

function keptName(options: Options, reserved: string | undefined): KeptName | undefined {
  const { 'keep-name': written, 'keep-zone': zone, 'former-mark': mark } = options;
  if (written === undefined) {
    if (zone ?? mark) throw new UserError('keep-zone and former-mark need keep-name');
    return undefined;
  }
  const host = written.toLowerCase();
  if (!isKeepableName(host)) throw new UserError(`${quote(written)} is not a host name; write it without the zone`);
  if (mark !== undefined && !/^(DHCID:[\w+/]{4,340}={0,2}|TXT:[!-~]{1,255})$/.test(mark))
    throw new UserError('Write former-mark as DHCID:BASE64 or TXT:TEXT');
  return { host, zone: zone && parseValue(domainName, zone), mark: mark?.replace(':', ' '), reserved };
}
