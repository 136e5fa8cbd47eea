import { randomBytes } from 'node:crypto';
import { SECOND, formatTime } from '../../base/clock.ts';
import { UserError } from '../../base/errors.ts';
import { count } from '../../base/text.ts';
import { type Call, type Command, type Outcome, done } from '../../command/command.ts';
import { givenOptions, showObject } from '../../command/object-commands.ts';
import { type Key, keyClass } from '../../config/classes/key.ts';
import type { Config } from '../../config/config.ts';
import type { Given } from '../../config/object-class.ts';
import { choice, duration, parseValue } from '../../config/value-types.ts';
import type { Context } from '../../service/context.ts';
import type { Changeset } from '../../store/changes.ts';
import {
  type KeyBlock,
  MISPLACED_SECRET,
  checkKeyFileLength,
  formatKeyBlock,
  looksLikeSecret,
  parseKeyFile,
  parseSecret,
} from '../../wire/dns/key-file.ts';
import { type TsigAlgorithm, digestBytes, parseAlgorithm, secretBytesFor } from '../../wire/dns/tsig.ts';
import { decodeText } from '../../wire/text.ts';

function newSecret(algorithm: TsigAlgorithm): string {
  return randomBytes(secretBytesFor(algorithm)).toString('base64');
}

export function describeShortSecret({ name, values }: Key): string | undefined {
  const wanted = digestBytes(values.algorithm);
  if (values.secret.length >= wanted) return undefined;
  return `The secret of the key ${name} is short: it has ${count(values.secret.length, 'byte')}, and ${values.algorithm} calls for ${wanted}.`;
}

/** Dates each new secret, unless the change gives a date itself. */
export function dateSecrets(config: Config): void {
  config.onChange(keyClass, (changeset, before, after) => {
    if (!after || before?.values.secret.equals(after.values.secret)) return;
    if (before?.given['secret-changed'] !== after.given['secret-changed']) return;
    config.update(changeset, keyClass, after.name, { 'secret-changed': formatTime(changeset.at) });
  });
}

/** For a rotation. `earlierEnd` is that of the last one's overlap. */
export function endOfOverlap(call: Call, { at }: Changeset, earlierEnd = 0): string {
  if (at < earlierEnd)
    call.warn('The last rotation’s overlap had not ended. The secret from before that rotation no longer works.');
  return formatTime(at + parseValue(duration('0s', '365d'), call.options.overlap ?? '7d') * SECOND);
}

export function keyCommands({ config }: Context): Command[] {
  const warnIfShort = (call: Call, key: Key): void => {
    const warning = describeShortSecret(key);
    if (warning) call.warn(warning);
  };
  const create = (call: Call, changeset: Changeset, name: string, given: Given): Key => {
    if (looksLikeSecret(name) && !keyClass.naming!.schema.safeParse(name).success)
      throw new UserError(MISPLACED_SECRET, 'name');
    const key = config.create(changeset, keyClass, name, { algorithm: guessAlgorithm(given.secret), ...given });
    warnIfShort(call, key);
    return config.get(keyClass, key.name)!;
  };
  const created = (key: Key): Outcome =>
    done(`Created the key ${key.name} for ${key.values.algorithm}`, showObject(config, keyClass, key));

  const importBlock = (call: Call, changeset: Changeset, { name, secret, algorithm, timeSkew }: KeyBlock): Key => {
    const given: Given = {
      secret,
      algorithm: algorithm ?? guessAlgorithm(secret),
      ...(timeSkew && { 'time-skew': String(timeSkew) }),
    };
    const existing = config.get(keyClass, name);
    if (!existing) return create(call, changeset, name, given);
    if (existing.values.secret.equals(parseSecret(secret)) && existing.values.algorithm === given.algorithm)
      return existing;
    if (!call.flags.has('replace'))
      throw new UserError(
        `The key ${name} already exists with another secret or algorithm; add -replace to overwrite it`,
      );
    return config.update(changeset, keyClass, name, given);
  };

  return [
    {
      usage: 'key NAME create [SECRET] [ATTRIBUTE=VALUE...]',
      help: 'Creates a key from a base64 secret. With no algorithm, a 16-byte secret is hmac-md5 and any other hmac-sha256.',
      area: 'dns',
      write: (call, changeset) =>
        created(
          create(call, changeset, call.name, {
            ...givenOptions(keyClass, call.options),
            ...(call.args.length > 0 && { secret: call.args[0] }),
          }),
        ),
    },
    {
      usage: 'key NAME generate [ATTRIBUTE=VALUE...]',
      help: 'Creates a key with a new random secret.',
      area: 'dns',
      write(call, changeset) {
        const given = givenOptions(keyClass, call.options);
        const algorithm = parseAlgorithm(given.algorithm ?? 'hmac-sha256');
        return created(create(call, changeset, call.name, { secret: newSecret(algorithm), ...given, algorithm }));
      },
    },
    {
      usage: 'key NAME rotate [SECRET] [overlap=TIME] [algorithm=ALGORITHM]',
      help: 'Gives the key a new secret, random unless given. The old one keeps working for the overlap, 7d unless given.',
      area: 'dns',
      write(call, changeset) {
        const old = config.require(keyClass, call.name);
        const algorithm = parseAlgorithm(call.options.algorithm ?? old.values.algorithm);
        const overlapEnds = endOfOverlap(call, changeset, old.values['previous-secret-expires']);
        const key = config.update(changeset, keyClass, old.name, {
          secret: call.args.at(0) ?? newSecret(algorithm),
          algorithm,
          'previous-secret': old.given.secret,
          'previous-algorithm': old.values.algorithm,
          'previous-secret-expires': overlapEnds,
        });
        warnIfShort(call, key);
        const text = `The key ${key.name} has a new secret, which "key ${key.name} export" shows. The old one works until ${overlapEnds}.`;
        return done(text, { name: key.name, algorithm, overlapEnds });
      },
    },
    {
      usage: 'key NAME export [FORMAT]',
      help: 'Prints the key with its secret, to paste into another server. FORMAT is bind (the default), kea or knot.',
      area: 'dns',
      revealsSecrets: true,
      read(call) {
        const text = SNIPPETS[parseValue(choice(['bind', 'kea', 'knot']), call.args.at(0) ?? 'bind')](
          config.require(keyClass, call.name),
        );
        return { result: text, text };
      },
    },
    {
      usage: 'import keys FILE [-replace]',
      help: 'Creates every key in a file from keygen or BIND, or none of them.',
      area: 'dns',
      write(call, changeset) {
        const [path] = call.args;
        const blocks = naming(`${path} `, () => {
          const bytes = call.readFile(path);
          checkKeyFileLength(bytes.length);
          return parseKeyFile(decodeText(bytes));
        });
        if (blocks.length === 0)
          throw new UserError(
            `${path} holds no key. A key reads: key "NAME" { algorithm ALGORITHM; secret "BASE64"; };`,
          );
        const keys = blocks.map((block) =>
          naming(`${path} line ${block.line}: `, () => importBlock(call, changeset, block)),
        );
        const result = keys.map(({ name, values }) => ({ name, algorithm: values.algorithm }));
        return done(
          `Imported ${count(keys.length, 'key')}: ${result.map(({ name, algorithm }) => `${name} (${algorithm})`).join(', ')}`,
          result,
        );
      },
    },
  ];
}

function guessAlgorithm(secret = ''): TsigAlgorithm {
  return Buffer.from(secret, 'base64').length === digestBytes('hmac-md5') ? 'hmac-md5' : 'hmac-sha256';
}

function naming<Result>(place: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof UserError ? new UserError(place + error.message) : error;
  }
}

export const SNIPPETS = {
  bind: ({ name, values, given }: Key): string =>
    formatKeyBlock({ name, algorithm: values.algorithm, secret: given.secret }).trimEnd(),
  kea: ({ name, values, given }: Key): string =>
    `"tsig-keys": ${JSON.stringify([{ name, algorithm: values.algorithm.toUpperCase(), secret: given.secret }], null, 2)}`,
  knot: ({ name, values, given }: Key): string =>
    `key:\n  - id: ${name}\n    algorithm: ${values.algorithm}\n    secret: ${given.secret}`,
};
