import { UserError } from '../../../base/errors.ts';
import type { Family } from '../../../base/ip.ts';
import {
  type OptionSetting,
  findDefinition,
  nameOfCode,
  parseOption,
  findOptionCode,
  type OptionDefinition,
} from '../../../wire/dhcp/option-catalog.ts';
import { classlessRoute, opaque, plainText, noValue } from '../../../wire/dhcp/option-shapes.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { alwaysSent, suboptionValue, optionValue } from '../client-settings.ts';
import { type CustomOption, FIELD_TYPES, binary, encodeCustom, optionOfBytes } from '../option-values.ts';
import type { JsonNode } from './json.ts';

const CLASSLESS_ROUTES = 121;

const VENDOR_SPACE = 'vendor-encapsulated-options-space';

/** Reads `option-data` by the `option-def` of a server, and of a class. */
export class KeaOptions {
  readonly #family: Family;
  readonly #definitions: JsonNode[];
  /** By space, and then name or code. */
  readonly #custom = new Map<string, CustomOption & { encapsulates?: string }>();

  constructor(family: Family, definitions: JsonNode[]) {
    this.#family = family;
    this.#definitions = definitions;
    for (const node of definitions) {
      const types = node.text('type') === 'record' ? node.text('record-types') : node.text('type');
      const fields = (types ?? '').split(',').map((type) => FIELD_TYPES.get(type.trim().toLowerCase()));
      const custom = {
        code: node.number('code') ?? 0,
        fields,
        repeats: node.flag('array') ? 1 : 0,
        encapsulates: node.text('encapsulate')?.toLowerCase(),
      };
      for (const name of [custom.code, node.text('name')?.toLowerCase()])
        this.#custom.set(`${this.#spaceOf(node)} ${name}`, custom);
    }
  }

  with(definitions: JsonNode[]): KeaOptions {
    return definitions.length === 0 ? this : new KeaOptions(this.#family, [...this.#definitions, ...definitions]);
  }

  codeOf(option: string): number {
    return this.#custom.get(`dhcp${this.#family} ${option}`)?.code ?? findOptionCode(this.#family, option);
  }

  /** Throws UserError, with the reason, for an option that cannot be carried over. */
  read(node: JsonNode): [key: string, value: string][] {
    const [family, space] = [this.#family, this.#spaceOf(node)];
    if (node.flag('never-send')) throw new UserError('Nameplate cannot withhold an option that a wider policy sets');
    const [name, number, data = ''] = [node.text('name')?.trim().toLowerCase(), node.number('code'), node.text('data')];
    if (name === undefined && number === undefined) throw new UserError('It has neither a name nor a code');
    const custom = this.#custom.get(`${space} ${number ?? name}`);
    const quoted = /^'(.*)'$/s.exec(data);
    const raw = (): Buffer => (quoted ? Buffer.from(quoted[1]) : binary(data).bytes);
    const bytes = data !== '' && node.flag('csv-format') === false ? raw() : undefined;
    const forced = (code: number): [string, string][] => (node.flag('always-send') ? [alwaysSent(family, code)] : []);
    if (space !== `dhcp${family}`) {
      const code = custom?.code ?? number;
      if (code === undefined) throw new UserError('It has no definition');
      const value = bytes ?? (custom ? encodeCustom(custom, valuesIn(data)) : raw());
      const suboption = suboptionValue(space, code, value, family === 4 ? [1, 1] : [2, 2]);
      const [enterprise, carrier] = [/^vendor-(\d+)$/.exec(space)?.[1], family === 4 ? 125 : 17];
      return enterprise
        ? [suboption, [`container ${family} ${carrier}`, `${space} ${enterprise}`], ...forced(carrier)]
        : [suboption];
    }
    // Kea reads a standard option by its type even where only its code is given.
    const standardName = number === undefined ? name : nameOfCode(family, number);
    const definition = findDefinition(family, String(custom?.code ?? standardName ?? number));
    const { code } = definition;
    const inner = custom ? custom.encapsulates : family === 4 && code === 43 ? VENDOR_SPACE : undefined;
    if (inner && data === '') return [[`container ${family} ${code}`, inner], ...forced(code)];
    // Its data is only the enterprise number, which the sub-options' space gives too.
    if (code === (family === 4 ? 125 : 17) && /^\d*$/.test(data) && !bytes) return forced(code);
    if (data === '' && custom?.fields[0] !== noValue) throw new UserError('It has no data of its own');
    const encoded = bytes ?? (custom && encodeCustom(custom, valuesIn(data)));
    const option = encoded ? optionOfBytes(family, code, encoded) : this.#standard(definition, data);
    if (family === 4 && code === Option4.LEASE_TIME) return [];
    return [
      family === 4 && code === Option4.HOST_NAME ? ['send-host-name', option.text] : optionValue(family, option),
      ...forced(code),
    ];
  }

  #standard(definition: OptionDefinition, data: string): OptionSetting {
    const [family, { code, shape }] = [this.#family, definition];
    const values = valuesIn(data);
    if (/^0x[\da-f]{1,8}$/i.test(data) && shape !== opaque && shape !== plainText) values[0] = String(Number(data));
    if (shape === plainText) return parseOption(family, definition.name, values[0]);
    if (shape === opaque && /^(0x)?[\da-f: ]+$/i.test(data)) return optionOfBytes(family, code, binary(data).bytes);
    if (shape === opaque) throw new UserError('Its type is not known here; set it by number, in hex');
    const isRoutes = family === 4 && code === CLASSLESS_ROUTES;
    const items = isRoutes
      ? values.map(
          (route) =>
            classlessRoute(
              route
                .split('-')
                .map((part) => part.trim())
                .join(' '),
            ).text,
        )
      : values;
    return parseOption(family, definition.name, items.join(','));
  }

  #spaceOf(node: JsonNode): string {
    return node.text('space')?.toLowerCase() ?? `dhcp${this.#family}`;
  }
}

function valuesIn(data: string): string[] {
  return data.split(/(?<!\\),/).map((value) => value.trim().replaceAll('\\,', ','));
}
