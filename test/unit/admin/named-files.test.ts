import { expect, test } from 'vitest';
import { namesFile } from '../../../core/cli/named-files.ts';

test.each([
  ['import keys -replace "my keys"', 'read', 'my keys', true],
  ['import kea kea.conf leases.csv', 'read', 'leases.csv', true],
  ['import kea kea.conf', 'read', 'kea', false],
  ['import axfr example.com 192.0.2.1', 'read', 'example.com', false],
  ['zone a listRR dns out', 'write', 'out', true],
  ['zone a listRR dns', 'write', 'dns', false],
  ['key a export bind', 'write', 'bind', false],
  ['backup all.db', 'write', 'all.db', true],
  ['backup all.db', 'read', 'all.db', false],
  ['ha create 192.0.2.1 etcd=https://e ca=ca.pem', 'read', 'ca.pem', true],
  ['zone a addRR x TXT key=secret', 'read', 'secret', false],
] as const)('%s: %s %s is %s', (line, use, path, expected) => {
  expect(namesFile([line], use, path)).toBe(expected);
});
