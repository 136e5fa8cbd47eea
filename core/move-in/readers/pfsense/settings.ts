import { UserError } from '../../../base/errors.ts';
import { type Family, addressToBigInt, parseAddress } from '../../../base/ip.ts';
import { parseOption, type OptionSetting, findOptionCode } from '../../../wire/dhcp/option-catalog.ts';
import { parseOptionType } from '../../../wire/dhcp/option-types.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import {
  type ClientSettings,
  type SettingValues,
  optionValue,
  onlyWhen,
  clientSettings,
  overlayAll,
  optionKey,
} from '../client-settings.ts';
import { compare, type Condition, macMatches, KNOWN, allOf, anyOf, not } from '../conditions.ts';
import type { Pool } from '../dhcp-site.ts';
import { optionOfBytes, binary } from '../option-values.ts';
import { type LeaveOut, orLeaveOut, at, errorAt } from '../source.ts';
import { XmlNode } from '../xml.ts';

const LISTS = [
  ['dnsserver', 'domain-name-servers'],
  ['ntpserver', 'ntp-servers'],
  ['winsserver', 'netbios-name-servers'],
  ['domainsearchlist', 'domain-search'],
];
const SINGLES = [
  ['gateway', 'routers'],
  ['domain', 'domain-name'],
  ['tftp', 'tftp-server'],
  ['bootfilename', 'boot-file'],
  ['ldap', '95:text'],
  ['netmask', 'subnet-mask'],
  ['interface_mtu', 'interface-mtu'],
];
const ATTRIBUTES = [
  ['defaultleasetime', 'lease-time'],
  ['maxleasetime', 'max-lease-time'],
];
/** The boot files, and the architectures that get each (RFC 4578). */
const BOOT_FILES: [string, number[]][] = [
  ['filename32', [6]],
  ['filename64', [7, 9]],
  ['filename32arm', [10]],
  ['filename64arm', [11]],
  ['uefihttpboot', [16]],
];
const TYPES: Record<string, string | undefined> = {
  text: 'text',
  string: 'text',
  boolean: 'boolean',
  'ip-address': 'array-of-ipv4-address',
};

/** pfSense marks a setting that is on by an empty element, and OPNsense by a 1. */
export function isOn(node: XmlNode | undefined, name: string): boolean {
  const flag = node?.get(name);
  return flag !== undefined && !/^(0|no|false|disabled)$/.test(flag.content.trim());
}

/** What an interface, a pool or a static mapping gives its DHCPv4 clients. An empty value takes back a default. */
export function settingsOf(node: XmlNode, encodesValues: boolean, leaveOut: LeaveOut): ClientSettings {
  const values: SettingValues = new Map();
  const set = (name: string, option: string, text: string | undefined): unknown =>
    text &&
    orLeaveOut(leaveOut, node.get(name)?.place ?? node.place, name, () =>
      values.set(
        ...(text === 'none' && name === 'gateway'
          ? ([optionKey(4, Option4.ROUTERS), ''] satisfies [string, string])
          : optionValue(4, parseOption(4, option, text))),
      ),
    );
  for (const [name, option] of LISTS) {
    const usable = node
      .texts(name)
      .filter(
        (text) =>
          name === 'domainsearchlist' || orLeaveOut(leaveOut, node.get(name)!.place, name, () => parseAddress(text, 4)),
      );
    set(name, option, usable.join().replaceAll(';', ','));
  }
  for (const [name, option] of SINGLES) set(name, option, node.text(name));
  for (const [name, attribute] of ATTRIBUTES) if (node.text(name)) values.set(attribute, node.text(name)!);
  for (const item of node.all('numberoptions/item').filter((each) => !each.isEmpty))
    orLeaveOut(leaveOut, item.place, `option ${item.text('number')}`, () =>
      values.set(...optionValue(4, numberedOption(item, encodesValues))),
    );
  const boots = isOn(node, 'netboot') || node.name === 'staticmap';
  const [server, file, rootPath] = ['nextserver', 'filename', 'rootpath'].map((name) => node.text(name));
  const byArchitecture = BOOT_FILES.map(([name, codes]) => {
    const own = node.text(name);
    const when =
      boots &&
      own !== undefined &&
      compare(
        'arch',
        '=',
        codes.map((code) => Buffer.of(0, code)),
      );
    return onlyWhen(when, clientSettings([['packet-file-name', own ?? '']]), node.place, name);
  });
  const ipxe = node.text('filenameipxe');
  if (boots && server) values.set('packet-siaddr', server);
  if (boots && file) values.set('packet-file-name', file);
  if (boots) set('rootpath', 'root-path', rootPath);
  const ofIpxe = onlyWhen(
    boots && ipxe !== undefined && compare('user-class', '=', [Buffer.from('iPXE')]),
    clientSettings([['packet-file-name', ipxe ?? '']]),
    node.place,
    'ipxe',
  );
  return overlayAll([clientSettings(values), ...byArchitecture, ofIpxe]);
}

function numberedOption(item: XmlNode, isEncoded: boolean): OptionSetting {
  const [code, type = 'text', stored = ''] = [
    findOptionCode(4, item.text('number') ?? ''),
    item.text('type'),
    item.text('value'),
  ];
  const value = isEncoded ? Buffer.from(stored, 'base64').toString() : stored;
  const integer = /^(un)?signed integer (8|16|32)$/.exec(type);
  const known = integer ? `${integer[1] ? 'u' : ''}int${integer[2]}` : TYPES[type];
  if (!known) throw new UserError('Its type is not one that can be converted; set it by number, in hex');
  const quoted = /^"(.*)"$/s.exec(value)?.[1];
  return optionOfBytes(
    4,
    code,
    type === 'string' && quoted === undefined
      ? binary(value).bytes
      : parseOptionType(known).shape(quoted ?? value).bytes,
  );
}

/** Who may lease from a range. `own` tests for the static mappings of its interface. */
export function clientsOf(node: XmlNode, own: Condition): Condition {
  const [allowed, denied] = ['mac_allow', 'mac_deny'].map((name) =>
    node
      .text(name)
      ?.split(/[\s,]+/)
      .filter(Boolean)
      .map((start) => at(node.place, () => macMatches(start))),
  );
  const known = !isOn(node, 'denyunknown') || (node.text('denyunknown') === 'class' ? own : KNOWN);
  return allOf([known, allowed === undefined || anyOf(allowed), not(anyOf(denied ?? []))]);
}

export function poolOf(node: XmlNode | undefined, family: Family): Pool | undefined {
  const ends = ['from', 'to'].flatMap((name) => node?.text(name) ?? []);
  if (ends.length < 2) return undefined;
  const [first, last] = ends.map((end) => addressToBigInt(at(node!.place, () => parseAddress(end, family))));
  if (first > last) throw errorAt(node!.place, 'The range ends before it starts');
  return { place: node!.place, first, last };
}
