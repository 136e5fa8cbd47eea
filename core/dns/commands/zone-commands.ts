import { UserError, quote } from '../../base/errors.ts';
import { parseNetwork } from '../../base/ip.ts';
import { count, table } from '../../base/text.ts';
import { type Call, type Command, type Outcome, type Prepared, done } from '../../command/command.ts';
import { askingAtOnce } from '../../command/needed-files.ts';
import { givenOptions, showObject, warnAbout } from '../../command/object-commands.ts';
import { looksLikeNetwork, zoneClass } from '../../config/classes/zone.ts';
import { type Given, buildObject, parseObjectName } from '../../config/object-class.ts';
import { flag, parseValue } from '../../config/value-types.ts';
import { type Name, parseName, reverseZonesOver } from '../../wire/dns/names.ts';
import { serialOf } from '../../wire/dns/rdata.ts';
import { readZoneFile, surveyZoneFile } from '../../wire/dns/zone-file.ts';
import type { DnsParts } from '../dns-parts.ts';
import { createEmptyZone, stageImport } from '../zones/new-zone.ts';

const CREATE_FORMS = '"zone NAME create primary NAMESERVER HOSTMASTER" or "zone NAME create primary file=PATH"';

export function zoneCommands(parts: DnsParts): Command[] {
  const { config, zones } = parts;
  return [
    {
      usage: 'zone NAME create primary [NAMESERVER] [HOSTMASTER] [file=PATH] [protect=false] [ATTRIBUTE=VALUE...]',
      help: 'Creates a zone, empty or from a zone file. A network as NAME makes its reverse zones. Imported names are protected unless protect=false.',
      area: 'dns',
      async prepare(call) {
        const { file, protect, ...options } = call.options as Partial<Given>;
        const given = givenOptions(zoneClass, options as Given);
        if (call.args.length !== (file === undefined ? 2 : 0)) throw new UserError(`Write ${CREATE_FORMS}`);
        if (file === undefined) return prepareEmpty(parts, call, given);
        return prepareImport(parts, call, given, file, parseValue(flag, protect ?? 'true'));
      },
    },
    {
      usage: 'zone NAME delete',
      help: 'Deletes the zone and all its records.',
      area: 'dns',
      write(call, changeset) {
        const zone = zones.require(call.name);
        config.delete(changeset, zoneClass, zone.name);
        const records = zones.recordCount(zone);
        return done(`Deleted the zone ${zone.name} and its ${count(records, 'record')}`, { name: zone.name, records });
      },
    },
    {
      usage: 'zone list',
      help: 'Lists the zones, with their serials and sizes.',
      area: 'dns',
      read() {
        const result = zones
          .all()
          .sort((one, other) => one.name.localeCompare(other.name, 'en', { numeric: true }))
          .map((zone) => ({
            ...showObject(config, zoneClass, config.get(zoneClass, zone.name)!),
            serial: serialOf(zones.soaOf(zone).data),
            records: zones.recordCount(zone),
          }));
        const rows = result.map(({ name, serial, records }) => [name, String(serial), String(records)]);
        return {
          result,
          text: rows.length > 0 ? table([['Zone', 'Serial', 'Records'], ...rows]) : 'There is no zone yet',
        };
      },
    },
  ];
}

function prepareEmpty(parts: DnsParts, call: Call, given: Given): Prepared {
  const names = looksLikeNetwork(call.name)
    ? reverseZonesOver(parseNetwork(call.name))
    : [parseObjectName(zoneClass, call.name)];
  return {
    write(changeset) {
      for (const name of names) {
        createEmptyZone(
          changeset,
          parts.zones,
          name,
          parseHost(call.args[0], name),
          parseContact(call.args[1], name),
          given,
        );
      }
      return created(parts, call, names[0], `Created the ${names.length > 1 ? 'zones' : 'zone'} ${names.join(', ')}`);
    },
  };
}

async function prepareImport(
  parts: DnsParts,
  call: Call,
  given: Given,
  from: string,
  protect: boolean,
): Promise<Prepared> {
  const { store, zones } = parts;
  const name = parseObjectName(zoneClass, call.name);
  // A slip in an attribute should not cost a whole import first.
  buildObject(zoneClass, name, given);
  await askingAtOnce(call.readFile, (read) => surveyZoneFile(from, { origin: name, read }));
  const records = readZoneFile(from, { origin: name, read: call.readFile, warn: call.warn });
  const zone = await stageImport(store, zones, {
    name,
    from,
    records,
    protect,
    author: call.author,
    warn: call.warn,
    showProgress: call.showProgress,
  });
  let served = false;
  return {
    write(changeset) {
      zones.serve(changeset, zone, given);
      changeset.onCommit(() => (served = true));
      return created(parts, call, name, `Created the zone ${name} with ${count(zones.recordCount(zone), 'record')}`);
    },
    release: () => void (served || zones.discard(zone.id)),
  };
}

function created({ config }: DnsParts, call: Call, name: Name, text: string): Outcome {
  const object = config.get(zoneClass, name)!;
  warnAbout(config, zoneClass, object, call);
  return done(text, showObject(config, zoneClass, object));
}

/** One label is a host in the zone; anything longer is a full name. */
function parseHost(text: string, zone: Name): Name {
  if (/^[\d.]+$|:/.test(text)) throw new UserError(`${quote(text)} is an address; give a name, such as ns1.${zone}`);
  return text.includes('.') ? parseName(text) : parseName(text, zone);
}

function parseContact(text: string, zone: Name): Name {
  const [, mailbox, domain] = /^(.+)@(.+)$/.exec(text) ?? [];
  return mailbox ? parseName(mailbox.replaceAll('.', '\\.'), parseName(domain)) : parseHost(text, zone);
}
