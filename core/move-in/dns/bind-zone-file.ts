import { dirname, isAbsolute, relative } from 'node:path';
import type { Name } from '../../wire/dns/names.ts';
import { type ZoneFileRecord, readZoneFile } from '../../wire/dns/zone-file.ts';
import { type Place, type SourceFiles, at, describePlace } from '../../wire/foreign/source.ts';
import { decodeText } from '../../wire/text.ts';

/** BIND looks for an $INCLUDE in its working directory, and the zone reader beside the including file. */
export function readBindZoneFile(
  files: SourceFiles,
  path: string,
  folder: string,
  origin: Name,
  namedAt: Place,
): Iterable<ZoneFileRecord> {
  const read = (file: string, includedAt = describePlace(namedAt)): Buffer => {
    const text = at({ file }, () => decodeText(files.read(file, includedAt)));
    const redirect = (_: string, directive: string, quoted?: string, bare?: string): string => {
      const target = files.locate(quoted ?? bare!, folder, { file });
      return `${directive}"${isAbsolute(target) ? target : relative(dirname(file), target)}"`;
    };
    return Buffer.from(text.replace(/^(\$INCLUDE[ \t]+)(?:"([^"\n]*)"|([^\s;]+))/gim, redirect));
  };
  return readZoneFile(path, { origin, read });
}
