import type { DevicePage, FoundObject, RecordPage } from '../../core/api/contract.ts';
import { bareName } from '../../core/base/prose.ts';
import { catalogue } from '../api/catalogue.svelte.ts';
import { ask, get, optionWords } from '../api/client.ts';
import { labelOf } from '../editors/class-names.ts';
import { attributesInForm } from '../editors/form-fields.ts';
import { capitalize } from '../lib/format.ts';
import { deviceLink, editorLink, link } from '../lib/links.ts';
import { labelOfDevice } from '../views/devices/device-words.ts';
import { sections } from './navigation.ts';

export interface Hit {
  kind: string;
  label: string;
  detail?: string;
  href: string;
}

const MOST_OF_A_KIND = 6;

/** Whether every word that was typed is somewhere in the text. */
function matches(typed: string, text: string): boolean {
  return typed
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.toLowerCase().includes(word));
}

export function findScreens(typed: string): Hit[] {
  const hits = sections().flatMap((section) =>
    section.screens
      .filter(({ label, keywords = '' }) => matches(typed, `${label} ${keywords} ${section.label}`))
      .map(({ label, path }) => ({
        kind: 'Screen',
        label,
        detail: label === section.label ? undefined : section.label,
        href: link(path),
      })),
  );
  return closestFirst(typed, hits);
}

function findSettings(typed: string): Hit[] {
  const hits = catalogue.schema.classes
    .filter(({ name }) => catalogue.abilityFor(name))
    .sort((one, other) => Number(catalogue.isUsed(other.name)) - Number(catalogue.isUsed(one.name)))
    .flatMap((objectClass) =>
      attributesInForm(objectClass)
        .filter(({ name, label }) => matches(typed, `${label} ${name} ${objectClass.title}`))
        .map(({ name, label }) => ({
          kind: 'Setting',
          label,
          detail: `${labelOf(objectClass)} · ${name}`,
          href: link(['edit', objectClass.name], { attribute: name }),
        })),
    );
  return closestFirst(typed, hits).slice(0, 2 * MOST_OF_A_KIND);
}

async function findDevices(search: string): Promise<Hit[]> {
  if (!catalogue.may('device list')) return [];
  const { devices } = await ask<DevicePage>('device', 'list', ...optionWords({ search, limit: MOST_OF_A_KIND }));
  return devices.map((device) => ({
    kind: 'Device',
    label: labelOfDevice(device),
    detail: device.addresses.map(({ address }) => address).join(', '),
    href: deviceLink(device.id),
  }));
}

async function findRecords(search: string): Promise<Hit[]> {
  if (!catalogue.may('zone listRR')) return [];
  const { rows } = await get<RecordPage>('records', { search, foldDhcid: true, limit: MOST_OF_A_KIND });
  return rows.map(({ name, type, data }) => ({
    kind: 'Record',
    label: bareName(name),
    detail: `${type} ${data}`,
    href: link(['records'], { search: name }),
  }));
}

async function findObjects(search: string): Promise<Hit[]> {
  const found = await get<FoundObject[]>('objects', { search, limit: MOST_OF_A_KIND });
  return found.map(({ class: className, name }) => ({
    kind: capitalize(catalogue.classNamed(className)!.title),
    label: bareName(name),
    href: editorLink(className, name),
  }));
}

function questionsAbout(text: string): Hit[] {
  if (/\s/.test(text) || !catalogue.may('why')) return [];
  return [
    { kind: 'Question', label: `Why doesn’t ${text} work?`, href: link(['why'], { text }) },
    { kind: 'Question', label: `Who had ${text}, and when?`, href: link(['history'], { what: text }) },
  ];
}

/** What is called just that, then what starts so, and otherwise in the order given. */
function closestFirst(typed: string, hits: Hit[]): Hit[] {
  const text = bareName(typed.toLowerCase());
  const rank = ({ label }: Hit): number =>
    label.toLowerCase() === text ? 0 : label.toLowerCase().startsWith(text) ? 1 : 2;
  return hits.toSorted((one, other) => rank(one) - rank(other));
}

/** Throws ApiError. */
export async function findEverything(typed: string): Promise<Hit[]> {
  if (typed === '') return findScreens('');
  const found = await Promise.all([findDevices(typed), findObjects(typed), findRecords(typed)]);
  return [
    ...closestFirst(typed, [...findScreens(typed), ...found.flat(), ...findSettings(typed)]),
    ...questionsAbout(typed),
  ];
}
