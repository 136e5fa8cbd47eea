import { expect, test } from 'vitest';
import { csvLine } from '../../../core/api/views/records-csv.ts';

test.each([
  ['plain.example.com.', 'plain.example.com.'],
  ['a-b+c=d@e', 'a-b+c=d@e'],
  ['one, "two"', '"one, ""two"""'],
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@SUM(1)', "'@SUM(1)"],
  [' =1', `"' =1"`],
  ['\t=1', `"\t'=1"`],
  ['a\r\n=1', `"a\r\n'=1"`],
  ['a;=1', `"a;'=1"`],
  ['v=DKIM1; k=rsa', '"v=DKIM1; k=rsa"'],
])('the cell %j is written %j', (cell, written) => {
  expect(csvLine([cell, 7])).toBe(`${written},7\r\n`);
});
