import { formatTime } from '../../base/clock.ts';
import { quote, UserError } from '../../base/errors.ts';
import { isAddress, parseAddress } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { type Call, type Command, done } from '../../command/command.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import { parseValue, text as textType } from '../../config/value-types.ts';
import { isInUse, isQuarantined } from '../../dhcp/leases/lease.ts';
import { cleanHostName, fitToZone, inZone, sentNameOf } from '../../dhcp/naming/host-name.ts';
import type { DhcpParts } from '../../dhcp/parts.ts';
import { meets, rolesToRead } from '../../roles/permissions.ts';
import { cleanName } from '../../wire/dhcp/host-names.ts';
import { readHex, readMac, withColons } from '../../wire/dhcp/identifiers.ts';
import { type Name, parseOwner, reverseName } from '../../wire/dns/names.ts';
import { Rcode, RRType } from '../../wire/dns/types.ts';
import { devicesCalled } from '../device-search.ts';
import { compareLeases, deviceIdOf, readDevice } from '../device.ts';
import { describeHeard, type Heard, lastHeardFrom } from './heard.ts';
import { ending, stepsWithoutLease, isStillUnanswered } from './lease-steps.ts';
import { serverOf, stepsOfLease, stepsOfName } from './name-steps.ts';
import { queryStep } from './query-step.ts';
import { failed, passed, type Steps, type WhyParts, type WhyStep } from './steps.ts';

/** The result of `why`. */
export interface WhyReport {
  /** No step is broken. */
  ok: boolean;
  /** The id of the device that was followed. */
  device: string | null;
  /** In order, up to the first that is broken. */
  steps: WhyStep[];
}

/** A dual-stack device has two. More would take long to read, and mostly repeat them. */
const MOST_LEASES_FOLLOWED = 4;
const MOST_ZONES_TRIED = 16;
const SUBJECT = textType(300);

export function whyCommand(why: WhyParts): Command {
  return {
    usage: 'why TEXT',
    help: 'Follows a name, an address or a MAC address from the first packet to a real query, and stops at the first broken step with its remedy.',
    area: 'dhcp',
    runsOn: 'leader',
    read({ args: [written], roles }) {
      const subject = readSubject(written);
      return async () => {
        const id = await identify(why, subject);
        const steps: WhyStep[] = [];
        for await (const step of id ? stepsOfDevice(why, id, subject) : stepsWithoutDevice(why, subject, roles)) {
          steps.push(step);
          if (step.status === 'fail') break;
        }
        const isListed = id !== undefined && (await why.directory.open()).summaries.has(id);
        const report: WhyReport = {
          ok: steps.at(-1)?.status !== 'fail',
          device: isListed ? withColons(id) : null,
          steps,
        };
        return done(describeReport(report), report);
      };
    },
  };
}

type Subject = { text: string } & (
  { kind: 'identifier'; hex: string } | { kind: 'address' } | { kind: 'name'; name: Name }
);

function readSubject(written: string): Subject {
  const text = parseValue(SUBJECT, written).trim().toLowerCase();
  const mac = readMac(text);
  if (!mac && isAddress(text)) return { kind: 'address', text: parseAddress(text) };
  const hex = mac ?? (text.includes(':') ? readHex(text) : undefined);
  if (hex && hex.length >= 12) return { kind: 'identifier', text, hex };
  const host = /^[\w.-]+$/.test(text) ? text : cleanName(text, false).host;
  if (/^[\d.]*$/.test(host) || /[:/]/.test(text))
    throw new UserError(`${quote(written)} is not a name, an address or a MAC address`);
  return { kind: 'name', text: bareName(host), name: parseOwner(host) };
}

/** The device that the text stands for, even one that was never given a lease. */
async function identify({ dhcp: { parts }, dns, directory }: WhyParts, subject: Subject): Promise<string | undefined> {
  const index = await directory.open();
  const newest = async (text: string): Promise<string | undefined> =>
    (await devicesCalled(parts, index, text)).sort((one, other) => (other.lastSeen ?? 0) - (one.lastSeen ?? 0)).at(0)
      ?.id;
  if (subject.kind === 'address' && isQuarantined(parts.leases.get(subject.text))) return undefined;
  const known = await newest(subject.text);
  if (subject.kind === 'identifier') return known ?? subject.hex;
  if (known !== undefined || subject.kind === 'address') return known;
  // A device that is away has no name in DNS, and one that was refused has only what it sent.
  const [label, ...domain] = subject.text.split('.');
  const isLeaseZone = domain.length === 0 || leaseZones(parts).includes(`${domain.join('.')}.`);
  if (!isLeaseZone || dns.addressesAt(subject.name).length > 0) return undefined;
  const asking = (): Heard | undefined =>
    lastHeardFrom(parts, (client) => cleanHostName(sentNameOf(client), true) === label);
  const absent = await newest(label);
  const client = absent ? undefined : asking()?.client;
  return absent ?? (client && deviceIdOf(parts, { client }));
}

/** The zones that leases get their names in. */
function leaseZones({ topology, profiles, context }: DhcpParts): Name[] {
  const configured = context.config.all(updateConfigClass).map(({ values }) => values['forward-zone-name']);
  const zones = [...configured, ...topology().subnets.map((subnet) => profiles.profileOf(subnet).zone?.value)];
  return [...new Set(zones)].filter((zone) => zone !== undefined);
}

async function* stepsOfDevice(why: WhyParts, id: string, subject: Subject): Steps {
  const { parts } = why.dhcp;
  const device = readDevice(parts, id);
  const isAsked = (address: string): boolean => subject.kind !== 'address' || address === subject.text;
  const leases = device.leases
    .filter(({ address, kind }) => isAsked(address) && kind !== 'ta' && kind !== 'pd')
    .sort(compareLeases);
  const live = leases.filter(({ state, nameMoved }, index) => state === 'leased' && (!nameMoved || index === 0));
  const heard = lastHeardFrom(parts, (client) => deviceIdOf(parts, { client, concurrent: true }) === id);
  if (live.length > 0) {
    if (heard && subject.kind !== 'address' && (await isStillUnanswered(why, heard, live)))
      yield* stepsWithoutLease(why, id, heard, undefined);
    yield passed(
      'heard',
      heard ? describeHeard(heard) : `${withColons(id)} last renewed its lease at ${formatTime(live[0].renewed)}.`,
    );
    for (const lease of live.slice(0, MOST_LEASES_FOLLOWED)) yield* stepsOfLease(why, lease);
    return;
  }
  const lasting = device.reservations.find(({ name, values }) => isAsked(name) && values['publish-without-lease']);
  const claim = subject.kind !== 'identifier' && lasting && parts.planner.claimWithoutLease(lasting.name);
  const elsewhere = device.leases.find(({ state }) => state === 'leased');
  if (claim) {
    const [forward, reverse] = [claim.forward, claim.reverse].map((side) =>
      parts.context.config.get(updateConfigClass, side?.config ?? ''),
    );
    yield passed('known', `The reservation of ${lasting.name} keeps ${bareName(claim.name)} in DNS without a lease.`);
    yield* stepsOfName(why, claim.name, lasting.name, forward && serverOf(forward), reverse);
  } else if (elsewhere) {
    const isReserved = device.reservations.some(({ name }) => name === subject.text);
    const detail = `${subject.text} ${isReserved ? 'is reserved for' : 'was leased to'} ${withColons(id)}, which has ${elsewhere.address} now.`;
    yield failed('lease', {
      cause: 'other-address',
      detail,
      remedy: isReserved ? 'Have the device renew its lease.' : `Use ${elsewhere.address}, or the device’s name.`,
    });
  } else yield* stepsWithoutLease(why, id, heard, leases.at(0));
}

async function* stepsWithoutDevice(why: WhyParts, subject: Subject, roles: Call['roles']): Steps {
  const { parts } = why.dhcp;
  const lease = subject.kind === 'address' ? parts.leases.get(subject.text) : undefined;
  if (lease && isInUse(lease)) yield failed('lease', ending(lease));
  const detail = `No device has ${subject.text}, and none has asked for it lately.`;
  if (!meets(roles, rolesToRead(zoneClass)))
    yield failed('known', { cause: 'unknown', detail, remedy: 'Ask again with the device’s MAC address.' });
  yield passed('known', detail, 'note');
  if (subject.kind !== 'name') return yield await queryStep(why, reverseName(subject.text), RRType.PTR, undefined);
  const name = subject.text.includes('.') ? subject.name : completed(why, subject.text);
  const first = await queryStep(why, name, RRType.A, undefined);
  const second = first.cause === 'no-record' ? await queryStep(why, name, RRType.AAAA, undefined) : first;
  yield second.status === 'pass' ? second : first;
}

/** A single label is looked for where devices would look: in the zones of leases, and then in the others. */
function completed({ dhcp, dns }: WhyParts, label: string): Name {
  const served = dns.parts.zones
    .all()
    .map(({ name }) => name)
    .filter((zone) => !/\.(arpa|invalid)\.$/.test(zone) || zone === 'home.arpa.');
  const zones = [...new Set([...leaseZones(dhcp.parts), ...served])].slice(0, MOST_ZONES_TRIED);
  const names = zones.map((zone) => inZone(fitToZone(label, zone), zone));
  return names.find((name) => dns.query(name, RRType.A).rcode === Rcode.NOERROR) ?? names.at(0) ?? `${label}.`;
}

function describeReport({ ok, steps }: WhyReport): string {
  const lines = steps.flatMap(({ status, title, detail, remedy, command }) => [
    `${status.padEnd(6)}${title}`,
    ...[detail, remedy && `Remedy: ${remedy}`, command && `  ${command}`].flatMap((line) =>
      line ? `        ${line}` : [],
    ),
  ]);
  return [...lines, ...(ok ? ['Nothing is broken.'] : [])].join('\n');
}
