import { DAY, formatTime } from '../base/clock.ts';
import { count } from '../base/text.ts';
import { cautionOfZoneSettings } from '../config/classes/dns.ts';
import { keyClass } from '../config/classes/key.ts';
import type { Finding } from '../service/finding.ts';
import { formatName } from '../wire/dns/names.ts';
import { formatGeneric } from '../wire/dns/rdata.ts';
import { typeName } from '../wire/dns/types.ts';
import { describeShortSecret } from './commands/key-commands.ts';
import type { DnsParts } from './dns-parts.ts';
import { kerberosFindings } from './kerberos/findings.ts';

/** Two months. */
const SECRET_LIFETIME_MS = 61 * DAY;
/** For each zone. The next ones appear as these are removed. */
const FLAWED_RECORDS_SHOWN = 20;
const FULL_PERCENT = 80;

export function* dnsFindings(parts: DnsParts): Generator<Finding> {
  yield* unloadedFindings(parts);
  yield* roomFindings(parts);
  yield* keyFindings(parts);
  yield* kerberosFindings(parts);
  yield* accessFindings(parts);
  yield* recordFindings(parts);
  for (const name of parts.schedules.zoneNames()) {
    const held = parts.schedules.of(name)!.held;
    if (!held) continue;
    yield {
      code: 'scavenge-held',
      class: 'zone',
      name,
      problem: `The scavenging of ${name} has been held since ${formatTime(held.at)}: it would remove ${held.stale} of ${count(held.total, 'record')}.`,
      remedy: `Look at "zone ${name} scavenge preview". If the records really are stale, scavenge the zone.`,
      command: `zone ${name} scavenge`,
    };
  }
}

function* unloadedFindings({ zones }: DnsParts): Generator<Finding> {
  for (const { id, name } of zones.all()) {
    const names = zones.mirror.unloadedNames(id);
    if (!names) continue;
    const [example] = names;
    yield {
      code: 'zone-not-loaded',
      class: 'zone',
      name,
      problem: `There is no room to serve the records at ${count(names.size, 'name')} of the zone, such as ${formatName(example)}`,
      remedy:
        'Nothing is lost. Delete records or zones that are not needed, and the rest are served as soon as they fit.',
    };
  }
}

function* roomFindings({ zones }: DnsParts): Generator<Finding> {
  const percent = Math.floor((100 * zones.table.bytesNeeded) / zones.table.capacity);
  if (percent < FULL_PERCENT) return;
  const [largest] = zones
    .all()
    .sort((one, other) => zones.mirror.recordBytes(other.id) - zones.mirror.recordBytes(one.id));
  // A zone that was deleted takes a while to empty.
  if (!largest) return;
  yield {
    code: 'zones-nearly-full',
    class: 'zone',
    name: largest.name,
    problem: `The zones take ${percent}% of the room that there is for records. The largest is ${largest.name}`,
    remedy:
      'Delete records or zones that are not needed. Updates that add records are refused before the room runs out.',
  };
}

function* recordFindings({ zones }: DnsParts): Generator<Finding> {
  for (const zone of zones.all()) {
    for (const { record, flaw } of zones.flawedRecords(zone).take(FLAWED_RECORDS_SHOWN)) {
      const [owner, type] = [formatName(record.owner), typeName(record.type)];
      yield {
        code: 'flawed-record',
        class: 'zone',
        name: zone.name,
        problem: `The ${type} record of ${owner} is left out of zone transfers, since other servers may refuse a zone that holds it. ${flaw}.`,
        remedy: 'Remove the record, and add a correct one if it is needed.',
        command: `zone ${zone.name} removeRR ${owner} ${type} ${formatGeneric(record.data)}`,
      };
    }
  }
}

function* keyFindings({ config, clock }: DnsParts): Generator<Finding> {
  for (const key of config.all(keyClass)) {
    const about = {
      class: 'key',
      name: key.name,
      remedy: 'Rotate the key, and give its new secret to whatever else uses it.',
    };
    const command = `key ${key.name} rotate`;
    const short = describeShortSecret(key);
    if (short) yield { code: 'short-secret', ...about, problem: short, command };
    const age = clock.now() - (key.values['secret-changed'] ?? clock.now());
    if (age > SECRET_LIFETIME_MS) {
      yield {
        code: 'old-secret',
        ...about,
        problem: `The secret of the key ${key.name} is ${Math.floor(age / DAY)} days old.`,
        command,
      };
    }
  }
}

function* accessFindings({ config }: DnsParts): Generator<Finding> {
  for (const objectClass of config.classes) {
    for (const { name, given, references } of config.all(objectClass)) {
      const subject = objectClass.singleton ? objectClass.name : `${objectClass.name} ${name}`;
      const about = { class: objectClass.name, name };
      const hidden = cautionOfZoneSettings({ name, given });
      if (hidden) {
        yield {
          code: 'acl-hides-policies',
          ...about,
          problem: hidden,
          remedy: 'Unset one of them.',
          command: `${subject} unset update-acl`,
        };
      }
      const absent = references.filter((used) => ['key', 'keytab'].includes(used.class) && !config.resolve(used));
      for (const [key, { class: kind }] of new Map(absent.map((used) => [used.name, used])))
        yield {
          code: `missing-${kind}`,
          ...about,
          problem: `The ${kind} ${key} is named by ${subject}, and does not exist yet.`,
          remedy: `Create or import the ${kind}, or correct its name.`,
        };
    }
  }
}
