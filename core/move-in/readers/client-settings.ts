import { UserError } from '../../base/errors.ts';
import type { Family } from '../../base/ip.ts';
import type { Expression } from '../../config/class-match/expression.ts';
import { optionList } from '../../config/classes/option-lists.ts';
import type { OptionSetting } from '../../wire/dhcp/option-catalog.ts';
import { uint32 } from '../../wire/dhcp/v4.ts';
import { type Condition, allOf } from './conditions.ts';
import { optionOfBytes } from './option-values.ts';
import type { Place } from './source.ts';

/**
 * Settings by key. A key is the name of a policy's attribute, or one of these:
 * - `option FAMILY CODE` holds an option as a policy writes it, and `always FAMILY CODE` has it sent unasked.
 * - `suboption SPACE CODE` holds a sub-option in hex, with its code and length.
 * - `container FAMILY CODE` names the space whose sub-options make up that option, and then any enterprise number.
 */
export type SettingValues = Map<string, string>;

export interface ConditionalSettings {
  place: Place;
  /** What the class that holds them is called. */
  label: string;
  when: Expression;
  values: SettingValues;
}

/** What clients are given. */
export interface ClientSettings {
  values: SettingValues;
  /** Each takes precedence over the plain values, and over those before it. */
  conditional: ConditionalSettings[];
}

/** The code of a container whose sub-options are sent as options of their own. */
export const UNWRAPPED = 0;

export function clientSettings(values: Iterable<readonly [string, string]> = []): ClientSettings {
  return { values: new Map(values), conditional: [] };
}

export function optionKey(family: Family, code: number): string {
  return `option ${family} ${code}`;
}

export function optionValue(family: Family, option: OptionSetting): [string, string] {
  return [optionKey(family, option.code), optionList(family).format([option])];
}

export function alwaysSent(family: Family, code: number): [string, string] {
  return [`always ${family} ${code}`, String(code)];
}

export function suboptionValue(
  space: string,
  code: number,
  bytes: Buffer,
  [codeSize, lengthSize] = [1, 1],
): [string, string] {
  const sized = (value: number, size: number): string => {
    if (size > 0 && !(value < 256 ** size)) throw new UserError('Its code or its length is too large for a sub-option');
    return size === 0 ? '' : value.toString(16).padStart(2 * size, '0');
  };
  return [
    `suboption ${space} ${code}`,
    sized(code, codeSize) + sized(bytes.length, lengthSize) + bytes.toString('hex'),
  ];
}

export function optionText({ values }: ClientSettings, family: Family, code: number): string | undefined {
  return values.get(optionKey(family, code))?.replace(/^[^=]*=/, '');
}

/** A plain value of `inner` hides the conditional ones of `outer`, unless `staysBelow` says otherwise of its key. */
export function overlay(
  outer: ClientSettings,
  inner: ClientSettings,
  staysBelow?: (key: string) => boolean,
): ClientSettings {
  const isHidden = (key: string): boolean => inner.values.has(key) && !staysBelow?.(key);
  const kept = outer.conditional.map((each) =>
    each.values.keys().some(isHidden)
      ? { ...each, values: new Map([...each.values].filter(([key]) => !isHidden(key))) }
      : each,
  );
  return { values: new Map([...outer.values, ...inner.values]), conditional: [...kept, ...inner.conditional] };
}

const isEncapsulation = ([key]: [string, string]): boolean => /^(suboption|container) /.test(key);

/** The same settings, for the clients that meet a condition. */
export function onlyWhen(when: Condition, settings: ClientSettings, place: Place, label: string): ClientSettings {
  if (typeof when === 'boolean') return when ? settings : clientSettings();
  const context = [...settings.values].filter(isEncapsulation);
  const nested = settings.conditional.map((each) => ({
    ...each,
    label,
    when: allOf([when, each.when]) as Expression,
    values: [...each.values].some(isEncapsulation) ? new Map([...context, ...each.values]) : each.values,
  }));
  const own = settings.values.size > 0 ? [{ place, label, when, values: settings.values }] : [];
  return { values: new Map(), conditional: [...own, ...nested] };
}

/** Each takes precedence over those before it. */
export function overlayAll(layers: ClientSettings[]): ClientSettings {
  let result = clientSettings();
  for (const layer of layers) {
    if (layer.values.size > 0) result = overlay(result, layer);
    else for (const each of layer.conditional) result.conditional.push(each);
  }
  return result;
}

/** Turns sub-options into the options that carry them. `outer` holds those that apply anyway. */
export function encapsulated(settings: ClientSettings, outer: SettingValues = new Map()): ClientSettings {
  const context = new Map([...outer, ...settings.values]);
  return {
    values: withContainers(settings.values, outer),
    conditional: settings.conditional.map((each) => ({ ...each, values: withContainers(each.values, context) })),
  };
}

function withContainers(own: SettingValues, outer: SettingValues): SettingValues {
  if (![...own].some(isEncapsulation)) return own;
  const all = [...new Map([...outer, ...own])];
  const result = new Map([...own].filter((entry) => !isEncapsulation(entry)));
  for (const [container, content] of all.filter(([key]) => key.startsWith('container '))) {
    const [space, enterprise] = content.split(' ');
    const [family, code] = container.split(' ').slice(1).map(Number) as [Family, number];
    const parts = all.filter(([key]) => key.startsWith(`suboption ${space} `));
    if (parts.length === 0 || !(own.has(container) || parts.some(([key]) => own.has(key)))) continue;
    const encoded = parts.map(([, hex]) => Buffer.from(hex, 'hex')).sort((one, other) => one.compare(other));
    const options =
      code === UNWRAPPED
        ? encoded.map((part) => optionOfBytes(family, part[0], part.subarray(2)))
        : [optionOfBytes(family, code, withEnterprise(family, enterprise, Buffer.concat(encoded)))];
    for (const option of options) result.set(...optionValue(family, option));
  }
  return result;
}

/** RFC 3925 section 4 and RFC 8415 section 21.17. */
function withEnterprise(family: Family, enterprise: string | undefined, bytes: Buffer): Buffer {
  if (enterprise === undefined) return bytes;
  return Buffer.concat([uint32(Number(enterprise) >>> 0), Buffer.from(family === 4 ? [bytes.length] : []), bytes]);
}
