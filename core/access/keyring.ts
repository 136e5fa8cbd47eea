import { keyClass } from '../config/classes/key.ts';
import type { Config } from '../config/config.ts';
import type { Name } from '../wire/dns/names.ts';
import type { TsigKey } from '../wire/dns/tsig.ts';

/**
 * The secrets that a key name stands for: the current one, then the previous one while a rotation's overlap lasts.
 * A server accepts either. A client signs with the first, and falls back to the second if the server rejects it.
 */
export function tsigKeysOf(config: Config, name: Name, now: number): TsigKey[] {
  const values = config.get(keyClass, name)?.values;
  if (!values) return [];
  const current: TsigKey = { name, algorithm: values.algorithm, secret: values.secret, fudge: values['time-skew'] };
  const previous = values['previous-secret'];
  if (!previous || now >= (values['previous-secret-expires'] ?? 0)) return [current];
  return [current, { ...current, algorithm: values['previous-algorithm'] ?? values.algorithm, secret: previous }];
}
