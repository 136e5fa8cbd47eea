import { networkInterfaces } from 'node:os';
import { UserError } from '../../base/errors.ts';
import type { Family } from '../../base/ip.ts';
import { findDefinition } from '../../wire/dhcp/option-catalog.ts';

export interface Suggestion {
  value: string;
  note: string;
}

/** What a form offers while one types. */
export type Suggestions = Record<'options4' | 'options6' | 'interfaces', Suggestion[]>;

const HIGHEST_NAMED_OPTION = 254;

export function suggestions(): Suggestions {
  const interfaces = Object.entries(networkInterfaces()).map(([value, addresses = []]) => ({
    value,
    note: addresses.map(({ cidr }) => cidr).join(', '),
  }));
  return { options4: namedOptions(4), options6: namedOptions(6), interfaces };
}

function namedOptions(family: Family): Suggestion[] {
  const options: Suggestion[] = [];
  for (let code = 1; code <= HIGHEST_NAMED_OPTION; code++) {
    try {
      const { name } = findDefinition(family, String(code));
      if (name !== String(code)) options.push({ value: name, note: `option ${code}` });
    } catch (error) {
      // The server keeps some options to itself.
      if (!(error instanceof UserError)) throw error;
    }
  }
  return options;
}
