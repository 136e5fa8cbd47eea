import type { Requester } from '../../access/acl.ts';
import type { Remedy } from '../../access/remedies.ts';
import type { Verdict } from '../../access/zone-access.ts';
import { UserError } from '../../base/errors.ts';
import { parseAddress } from '../../base/ip.ts';
import type { Call, Command } from '../../command/command.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { keyClass } from '../../config/classes/key.ts';
import { keytabClass } from '../../config/classes/keytab.ts';
import { parseObjectName } from '../../config/object-class.ts';
import { isPrincipal, principalName } from '../../config/principals.ts';
import { parseValue } from '../../config/value-types.ts';
import { whyNoKerberos } from '../../kerberos/library.ts';
import { type Name, formatName, parseOwner } from '../../wire/dns/names.ts';
import { RRClass, RRType, isMetaType, parseType, typeName } from '../../wire/dns/types.ts';
import type { DnsParts } from '../dns-parts.ts';
import { outsideZone } from '../update/prerequisites.ts';
import { missingZoneRemedy } from '../update/update-remedies.ts';
import { type Zone, ZoneEdit } from '../zones/zone-edit.ts';

export interface UpdateExplanation {
  allowed: boolean;
  /** What the sender would be told. */
  rcode: 'NOERROR' | 'REFUSED' | 'NOTAUTH' | 'NOTZONE';
  zone: string | null;
  principal?: string;
  rule: string;
  nearestMiss: string | null;
  /** Every step that the request needs before it takes effect, in order. Even an allowed one may need some. */
  remedies?: Remedy[];
}

export function explainCommand(parts: DnsParts): Command {
  return {
    usage: 'explain SOURCE [KEY] NAME TYPE [key=KEY] [principal=NAME] [zone=ZONE] [-query]',
    help: 'Says whether an update from the address SOURCE would be allowed, and why. As TYPE, ANY tests deleting the name and AXFR tests a transfer. -query tests a query.',
    area: 'dns',
    read(call) {
      const result = explain(parts, call);
      const lines = [
        result.allowed ? 'Allowed' : `Refused (${result.rcode})`,
        ...(result.principal ? [`Principal: ${result.principal}`] : []),
        `Decided by: ${result.rule}`,
        ...(result.nearestMiss ? [`Nearest miss: ${result.nearestMiss}`] : []),
        ...(result.remedies ?? []).map(
          ({ advice, command }) => `Remedy: ${advice}${command ? `\n    ${command}` : ''}`,
        ),
      ];
      return { result, text: lines.join('\n') };
    },
  };
}

function explain(parts: DnsParts, call: Call): UpdateExplanation {
  const { config, zones } = parts;
  const [nameText, typeText] = call.args.slice(-2);
  const keyText = call.args.length === 4 ? call.args[1] : call.options.key;
  const signer = call.options.principal ?? keyText?.replace(/^principal=/i, '');
  const principal = call.options.principal || isPrincipal(signer) ? parseValue(principalName, signer) : undefined;
  const key = principal || !keyText || keyText === '-' ? undefined : parseObjectName(keyClass, keyText);
  const requester = { address: parseAddress(call.args[0]), key, principal };
  const name = parseOwner(nameText);
  const type = typeText === '*' ? RRType.ANY : parseType(typeText);
  const zone = call.options.zone ? zones.require(call.options.zone) : zones.enclosing(name);
  const refused = (rcode: UpdateExplanation['rcode'], rule: string, advice: string): UpdateExplanation => ({
    allowed: false,
    rcode,
    zone: zone?.name ?? null,
    rule,
    nearestMiss: null,
    remedies: [{ advice }],
  });
  if (key && !config.get(keyClass, key))
    return refused(
      'NOTAUTH',
      `there is no key named ${key}, so the message gets BADKEY`,
      `Enter the sender’s secret with "key ${key} create SECRET".`,
    );
  if (principal && !config.get(keytabClass, config.settings(dnsClass).keytab ?? ''))
    return refused(
      'NOTAUTH',
      'the DNS server has no keytab, so nothing can be signed with Kerberos',
      'Store one with "keytab NAME create file=PATH", and run "dns set keytab=NAME".',
    );
  const obstacle = principal && whyNoKerberos();
  if (obstacle) return refused('NOTAUTH', 'Kerberos cannot be used here', `${obstacle}.`);
  if (!zone && call.flags.has('query')) return explainForwarding(parts, name, requester);
  if (zone && zone.name !== name && isTransfer(type))
    return refused('NOTAUTH', `${formatName(name)} is not a zone of this server`, missingZoneRemedy(zone).advice);
  if (!zone)
    return refused('NOTAUTH', `no zone of this server holds ${formatName(name)}`, missingZoneRemedy(undefined).advice);
  const outside = outsideZone(name, zone.name);
  if (outside) return refused('NOTZONE', outside.reason, missingZoneRemedy(zones.enclosing(name)).advice);
  const { allowed, rule, nearestMiss = null, remedies } = judge(parts, call, zone, requester, name, type);
  return { allowed, rcode: allowed ? 'NOERROR' : 'REFUSED', zone: zone.name, principal, rule, nearestMiss, remedies };
}

function isTransfer(type: number): boolean {
  return type === RRType.AXFR || type === RRType.IXFR;
}

function explainForwarding({ forwarding }: DnsParts, name: Name, requester: Requester): UpdateExplanation {
  const { allowed, rule, nearestMiss = null, remedies = [] } = forwarding.mayResolve(name, requester);
  return { allowed, rcode: allowed ? 'NOERROR' : 'REFUSED', zone: null, rule, nearestMiss, remedies };
}

function judge(
  { access, updater, store, clock }: DnsParts,
  call: Call,
  zone: Zone,
  requester: Requester,
  name: Name,
  type: number,
): Verdict {
  if (isTransfer(type)) return access.ofZone(zone.name).mayTransfer(requester);
  if (call.flags.has('query')) return access.ofZone(zone.name).mayQuery(requester);
  if (isMetaType(type) && type !== RRType.ANY) throw new UserError(`No zone holds ${typeName(type)} records`);
  const edit = new ZoneEdit(store.records, zone, call.author, clock.now());
  const verdict = updater.explain(edit, requester, name, type);
  const rrClass = type === RRType.ANY ? RRClass.ANY : RRClass.IN;
  const operations = [{ owner: name, type, class: rrClass, ttl: 0, data: Buffer.alloc(0) }];
  const remedies = updater.remedies(edit, { requester, prerequisites: [], operations });
  return remedies.length > 0 ? { ...verdict, remedies } : verdict;
}
