import { UserError } from '../../base/errors.ts';
import { listSome, table } from '../../base/text.ts';
import { type Command, type Call, type Outcome, done } from '../../command/command.ts';
import { warnAbout, showObject, givenOptions } from '../../command/object-commands.ts';
import { type Keytab, keytabClass, principalsIn } from '../../config/classes/keytab.ts';
import type { Context } from '../../service/context.ts';
import { readKeytab } from '../../wire/keytab.ts';
import { endOfOverlap } from '../commands/key-commands.ts';

export function keytabCommands({ config }: Context): Command[] {
  const secretIn = (call: Call, path: string): string => {
    const bytes = call.readFile(path);
    try {
      readKeytab(bytes);
    } catch (error) {
      throw error instanceof UserError ? new UserError(`${path}: ${error.message}`, 'file') : error;
    }
    return bytes.toString('base64');
  };
  const stored = (call: Call, keytab: Keytab, lead: string): Outcome => {
    warnAbout(config, keytabClass, keytab, call);
    const principals = principalsIn(keytab.values.secret);
    return done(`${lead}, with keys for ${listSome(principals, 4)}`, {
      ...showObject(config, keytabClass, keytab),
      principals,
    });
  };
  return [
    {
      usage: 'keytab NAME create [file=PATH] [ATTRIBUTE=VALUE...]',
      help: 'Stores a keytab file, as ktpass, samba-tool or kadmin made it.',
      area: 'dns',
      write(call, changeset) {
        const { file, ...options } = call.options;
        if (!file && !options.secret) throw new UserError('Give the keytab with file=PATH', 'file');
        const given = { ...givenOptions(keytabClass, options), ...(file && { secret: secretIn(call, file) }) };
        const keytab = config.create(changeset, keytabClass, call.name, given);
        return stored(call, keytab, `Created the keytab ${keytab.name}`);
      },
    },
    {
      usage: 'keytab NAME rotate [file=PATH] [overlap=TIME]',
      help: 'Replaces the keys with those in the file. The old ones keep working for the overlap, 7d unless given.',
      area: 'dns',
      write(call, changeset) {
        const old = config.require(keytabClass, call.name);
        if (!call.options.file) throw new UserError('Give the new keytab with file=PATH', 'file');
        const overlapEnds = endOfOverlap(call, changeset, old.values['previous-secret-expires']);
        const keytab = config.update(changeset, keytabClass, old.name, {
          secret: secretIn(call, call.options.file),
          'previous-secret': old.given.secret,
          'previous-secret-expires': overlapEnds,
        });
        return stored(call, keytab, `The old keys of ${keytab.name} work until ${overlapEnds}. It has been replaced`);
      },
    },
    {
      usage: 'keytab NAME entries',
      help: 'Lists the principals in the keytab, with the version and the kind of each key.',
      area: 'dns',
      read({ name }) {
        const entries = readKeytab(config.require(keytabClass, name).values.secret);
        const rows = entries.map(({ principal, kvno, enctype }) => [principal, String(kvno), enctype]);
        return done(table([['Principal', 'Version', 'Kind of key'], ...rows]), entries);
      },
    },
  ];
}
