import { expect, test } from 'vitest';
import { computeDhcid } from '../../../../core/wire/dns/dhcid.ts';
import { hex } from './support.ts';

test.each([
  [2, '0001 0006 412df166 010203040506', 'chi6.example.com.', 'AAIBY2/AuCccgoJbsaxcQc9TUapptP69lOjxfNuVAA2kjEA='],
  [1, '01 0708090a0b0c', 'chi.example.com.', 'AAEBOSD+XR3Os/0LozeXVqcNc7FwCfQdWL3b/NaiUDlW2No='],
  [0, '01 010203040506', 'client.example.com.', 'AAABxLmlskllE0MVjd57zHcWmEH3pCQ6VytcKD//7es/deY='],
])('the example of RFC 4701 section 3.6 for identifier type %i', (type, identifier, name, expected) => {
  expect(computeDhcid(type, hex(identifier), name).toString('base64')).toBe(expected);
  expect(computeDhcid(type, hex(identifier), name.toUpperCase()).toString('base64')).toBe(expected);
});
