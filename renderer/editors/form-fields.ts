import type { AttributeSchema, ClassSchema } from '../../core/api/contract.ts';
import { EMPTY_LIST } from './draft.svelte.ts';

/** Options that a scope's form shows as fields of their own. They are kept in its attribute `options`. */
export const OPTION_FIELDS: AttributeSchema[] = [
  { name: 'routers', label: 'Router', help: 'The default gateway that devices are given.' },
  {
    name: 'domain-name-servers',
    label: 'DNS servers',
    help: 'Where devices send their queries. Put commas between several.',
  },
].map((field) => ({
  ...field,
  type: { kind: 'text', syntax: 'IPv4 addresses' },
  shape: null,
  preset: null,
  required: false,
  basic: true,
}));

const FIRST_OF_A_SCOPE = ['ranges', ...OPTION_FIELDS.map(({ name }) => name), 'lease-time'];

/** In the order of the form. A new scope needs its subnet before all else. */
export function attributesInForm({ name: className, attributes }: ClassSchema, isNew = false): AttributeSchema[] {
  if (className !== 'scope') return attributes;
  const all = [...attributes, ...OPTION_FIELDS];
  const first = [...(isNew ? ['subnet'] : []), ...FIRST_OF_A_SCOPE];
  return [
    ...first.map((wanted) => ({ ...all.find(({ name }) => name === wanted)!, basic: true })),
    ...all.filter(({ name }) => !first.includes(name)),
  ];
}

function isOption(item: string, name: string): boolean {
  return item.trimStart().startsWith(`${name}=`);
}

export function optionIn(options: string, name: string): string {
  const item = options.split(';').find((each) => isOption(each, name));
  return item?.slice(item.indexOf('=') + 1) ?? '';
}

/** An empty value takes the option out. */
export function withOption(options: string, name: string, value: string): string {
  const items = options.split(';').filter((item) => item.trim() !== '' && item !== EMPTY_LIST);
  const at = items.findIndex((item) => isOption(item, name));
  items.splice(
    at < 0 ? items.length : at,
    1,
    ...(value.trim() === '' ? [] : [`${name}=${value.replaceAll(';', ',')}`]),
  );
  return items.map((item) => item.trimStart()).join('; ');
}
