import { UserError, quote } from '../../../base/errors.ts';
import { type Family, isAddress, addressToBytes, parseAddress } from '../../../base/ip.ts';
import { INFINITE_SECONDS } from '../../../config/classes/dhcp-values.ts';
import { findOptionCode, findDefinition, nameOfCode } from '../../../wire/dhcp/option-catalog.ts';
import { type Shape, integerOf } from '../../../wire/dhcp/option-shapes.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import {
  type ClientSettings,
  onlyWhen,
  clientSettings,
  encapsulated,
  overlayAll,
  suboptionValue,
  optionValue,
} from '../client-settings.ts';
import { type Field, type Condition, compare, allOf } from '../conditions.ts';
import { binary, optionOfBytes } from '../option-values.ts';
import { type LeaveOut, orLeaveOut } from '../source.ts';
import { XmlNode } from '../xml.ts';

const INTEGER_BYTES: Record<string, 1 | 2 | 4 | undefined> = { byte: 1, word: 2, dword: 4 };
/** Windows keeps its settings for DNS updates as this option. */
const DNS_SETTINGS = 81;
const HEADER_FIELDS: Record<number, string | undefined> = {
  [Option4.BOOT_SERVER_NAME]: 'packet-server-name',
  [Option4.BOOT_FILE]: 'packet-file-name',
};
const TIMERS: Record<number, string | undefined> = {
  [Option4.LEASE_TIME]: 'lease-time',
  [Option4.RENEWAL_TIME]: 'renewal-time',
  [Option4.REBINDING_TIME]: 'rebinding-time',
};

/** Reads `OptionValues`, by the classes and the definitions of one address family. */
export class WindowsOptions {
  readonly #family: Family;
  readonly #leaveOut: LeaveOut;
  readonly #types: Map<string, string | undefined>;
  readonly #classes: Map<string | undefined, XmlNode>;

  constructor(server: XmlNode, family: Family, leaveOut: LeaveOut) {
    this.#family = family;
    this.#leaveOut = leaveOut;
    this.#types = new Map(
      server.all('optiondefinitions/optiondefinition').map((node) => [keyOf(node), node.text('type')?.toLowerCase()]),
    );
    this.#classes = new Map(server.all('classes/class').map((node) => [node.text('name'), node]));
  }

  /** What a member of the class sends. */
  dataOf(name: string): Buffer {
    const data = this.#classes.get(name)?.text('data');
    if (data === undefined) throw new UserError(`The class ${quote(name)} is not in the file`);
    return /^0x/i.test(data) ? binary(data).bytes : Buffer.from(data);
  }

  settingsOf(parent: XmlNode): ClientSettings {
    const groups = Map.groupBy(parent.all('optionvalues/optionvalue'), (node) =>
      JSON.stringify([node.text('userclass'), node.text('vendorclass')]),
    );
    const layers = [...groups.values()].map((nodes) => {
      const [user, vendor] = ['userclass', 'vendorclass'].map((name) => nodes[0].text(name));
      const values = nodes.flatMap(
        (node) =>
          orLeaveOut(this.#leaveOut, node.place, `option ${node.text('optionid')}`, () =>
            this.#read(node, vendor !== undefined),
          ) ?? [],
      );
      const sends = (field: Field, name: string | undefined): Condition =>
        name === undefined || compare(field, '=', [this.dataOf(name)]);
      const when =
        orLeaveOut(this.#leaveOut, nodes[0].place, 'the options of a class', () =>
          allOf([sends('user-class', user), sends('vendor-class', vendor)]),
        ) ?? false;
      return onlyWhen(when, clientSettings(values), nodes[0].place, user ?? vendor ?? '');
    });
    return encapsulated(overlayAll(layers.sort((one, other) => one.conditional.length - other.conditional.length)));
  }

  #read(node: XmlNode, isVendors: boolean): [string, string][] {
    const [family, values] = [this.#family, node.texts('value')];
    const code = findOptionCode(family, node.text('optionid') ?? '');
    const bytes = (): Buffer => this.#encode(code, this.#types.get(keyOf(node)), values);
    if (isVendors && family === 6) throw new UserError('Define the vendor’s sub-option, with its enterprise number');
    if (isVendors) return [suboptionValue('vendor', code, bytes()), ['container 4 43', 'vendor']];
    if (family === 6) return [optionValue(6, optionOfBytes(6, code, bytes()))];
    if (code === DNS_SETTINGS) return [];
    if (TIMERS[code]) return [[TIMERS[code], values[0] === '-1' ? String(INFINITE_SECONDS) : (values.at(0) ?? '')]];
    const header: [string, string][] =
      HEADER_FIELDS[code] && values.length > 0 ? [[HEADER_FIELDS[code], values[0]]] : [];
    if (HEADER_FIELDS[code] === 'packet-server-name' && isAddress(values.at(0) ?? ''))
      header.push(['packet-siaddr', values[0]]);
    return [optionValue(4, optionOfBytes(4, code, bytes())), ...header];
  }

  #encode(code: number, type: string | undefined, values: string[]): Buffer {
    const standard = (): Shape => findDefinition(this.#family, nameOfCode(this.#family, code) ?? String(code)).shape;
    const size = INTEGER_BYTES[type ?? ''];
    if (type === undefined || (type === 'string' && this.#family === 6)) return standard()(values.join()).bytes;
    return Buffer.concat(
      values.map((value) => {
        if (size) return integerOf(size, value.startsWith('-'))(String(Number(value))).bytes;
        if (type.endsWith('address')) return addressToBytes(parseAddress(value));
        if (type === 'string') return Buffer.from(value);
        if (type === 'dworddword')
          throw new UserError('Its type is not one that can be converted; set it by number, in hex');
        return /^\d+$/.test(value) ? integerOf(1)(value).bytes : binary(value.replace(/^0x/i, '')).bytes;
      }),
    );
  }
}

function keyOf(node: XmlNode): string {
  return `${node.text('vendorclass') ?? ''} ${node.text('optionid')}`;
}
