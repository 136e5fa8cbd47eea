import { MINUTE } from '../../core/base/clock.ts';
import {
  formatNetwork,
  networkOf,
  parseNetwork,
  type Network,
  addressFromBigInt,
  addressToBytes,
} from '../../core/base/ip.ts';
import { lengthOfMask } from '../../core/move-in/readers/option-values.ts';
import { encodeAssociation } from '../../core/wire/dhcp/associations.ts';
import { withColons, parseMac, parseIdentifier } from '../../core/wire/dhcp/identifiers.ts';
import { isConfigurable } from '../../core/wire/dhcp/option-catalog.ts';
import { Type4 } from '../../core/wire/dhcp/v4.ts';
import { Type6 } from '../../core/wire/dhcp/v6.ts';
import { readName } from '../../core/wire/dns/names.ts';
import { readAnswer4, readAnswer6, carrierTo, macOf, Client6, duidOf, Client4 } from './dhcp-packets.ts';
import { bootEngine } from './engine.ts';
import { type OldServerKind, startOldServer } from './old-servers.ts';

// Sends the same clients to a real server and to a Nameplate that has imported its configuration.

type Options = Record<number, string | number[]>;
interface Kind {
  name: string;
  mac?: string;
  duid?: string;
  options?: Options;
  isBootp?: boolean;
}

const pxe = (arch: number): Options => ({
  60: `PXEClient:Arch:${String(arch).padStart(5, '0')}:UNDI:002001`,
  93: [0, arch],
  94: [1, 2, 1],
});
const KINDS_4: Kind[] = [
  { name: 'plain' },
  { name: 'BIOS', options: pxe(0) },
  { name: 'UEFI', options: pxe(7) },
  { name: 'iPXE', options: { ...pxe(7), 77: 'iPXE', 175: [19, 1, 1, 36, 1, 1] } },
  { name: 'asking for ten minutes', options: { 51: [0, 0, 2, 88] } },
  { name: 'asking for a year', options: { 51: [1, 225, 51, 128] } },
  { name: 'BOOTP', isBootp: true },
];
const KINDS_6: Kind[] = [{ name: 'plain' }, { name: 'UEFI', options: { 61: [0, 7] } }];
const codesUpTo = (most: number, family: 4 | 6) =>
  Array.from({ length: most }, (_, index) => index + 1).filter((code) => isConfigurable(family, code));
/** dhcpd sends it with addresses too, which RFC 8415 section 21.23 does not allow. */
const INFORMATION_REFRESH_TIME = 32;
const ASKED = { 4: codesUpTo(254, 4), 6: codesUpTo(143, 6).filter((code) => code !== INFORMATION_REFRESH_TIME) };
/** Nameplate always sends a name and the two timers. Where the old server sent none, the client worked out the same. */
const ONLY_IF_SENT = ['option 12', 'option 58', 'option 59', 'T1', 'T2'];

const unique = (all: string[], most: number) =>
  [...new Set(all)].filter((_, index, { length }) => index < most - 1 || index === length - 1);

/** The networks, hosts and vendors that the text mentions, found without the importer's help. */
function mentionedIn(kind: OldServerKind, family: 4 | 6, conf: string) {
  const text = conf.replace(/^\s*#.*|\s#.*/gm, '');
  const all = (pattern: RegExp, read = (match: RegExpExecArray) => match[1]) =>
    Array.from(text.matchAll(pattern), read);
  const masked = (address: string, mask: string) => formatNetwork(networkOf(address, lengthOfMask(mask)));
  const networks = {
    dhcpd: () =>
      family === 4
        ? all(/\bsubnet\s+(\S+)\s+netmask\s+([\d.]+)/g, ([, address, mask]) => masked(address, mask))
        : all(/\bsubnet6\s+([^\s{]+)/g),
    kea: () => all(/"subnet"\s*:\s*"([^"]+)"/g),
    dnsmasq: () =>
      family === 6
        ? all(/dhcp-range=.*?([\da-f]+:[\da-f:]+)/g, ([, first]) => `${first}/64`)
        : all(
            /dhcp-range=.*?((\d+\.\d+\.\d+)\.\d+),(?:static|(\d+\.\d+\.\d+)\.\d+)(?:,(255[\d.]+))?/g,
            ([, first, start, end = start, mask]) =>
              masked(first, mask ?? (start === end ? '255.255.255.0' : '255.255.0.0')),
          ),
  }[kind]();
  const vendors = all(
    kind === 'dnsmasq'
      ? /(?:vendorclass|userclass)=[^,]*,"?([^"\n]+)/g
      : kind === 'kea'
        ? /(?:== *'|VENDOR_CLASS_)([^'"]+)/g
        : /(?:= *|case )"([^"]+)"/g,
  );
  const hosts =
    family === 4
      ? unique(all(/(?<![\da-f:])(?:1:)?((?:[\da-f]{1,2}:){5}[\da-f]{1,2})(?![\da-f:])/gi), 6).map((mac) => ({
          name: `host ${mac}`,
          mac: withColons(parseMac(mac)),
        }))
      : unique(all(/(?:client-id\s+|"duid"\s*:\s*"|id:)([\da-f:]{12,})/gi), 3).map((duid) => ({
          name: `host ${duid}`,
          duid: parseIdentifier(duid),
        }));
  return {
    networks: unique(
      networks.map((each) => formatNetwork(networkOf(each.split('/')[0], Number(each.split('/')[1])))),
      4,
    ).map((each) => parseNetwork(each)),
    kinds: [
      ...(family === 4
        ? [...KINDS_4, ...unique(vendors, 8).map((name) => ({ name, options: { 60: name, 77: name } }))]
        : KINDS_6),
      ...hosts,
    ] as Kind[],
  };
}

/** Spellings that mean the same to a client come out the same. */
function normalized(code: number, bytes: Buffer): string {
  const parts: string[] = [];
  if (code === 119)
    for (let at = 0; at < bytes.length; at = readName(bytes, at).end) parts.push(readName(bytes, at).name);
  if (code === 43 || code === 175)
    for (let at = 0; at < bytes.length && bytes[at] !== 255; at += 2 + bytes[at + 1])
      parts.push(bytes.toString('hex', at, at + 2 + bytes[at + 1]));
  const text = bytes.toString('latin1').replace(/\0$/, '');
  if (code === 12) return text.toLowerCase();
  return parts.length > 0
    ? (code === 119 ? parts : parts.sort()).join()
    : /^[ -~]{3,}$/.test(text)
      ? text
      : bytes.toString('hex');
}

function summary4(kind: OldServerKind, packet: Buffer | undefined): Record<string, unknown> {
  if (!packet) return {};
  const { address, siaddr, file, serverName, options, type } = readAnswer4(packet);
  // A BOOTP client asks for nothing.
  const sent = type === 'BOOTP' ? [] : ASKED[4].filter((code) => options.has(code));
  const all = Object.fromEntries(sent.map((code) => [`option ${code}`, normalized(code, options.get(code)!)]));
  if (kind !== 'dnsmasq') return { address, siaddr, file, serverName, ...all };
  // dnsmasq sends each either in the header or as an option, and names itself as the boot server even with no file.
  const boots = all['option 67'] ?? file;
  return { address, siaddr: boots && siaddr, ...all, 'option 66': all['option 66'] ?? serverName, 'option 67': boots };
}

function summary6(packet: Buffer | undefined): Record<string, unknown> {
  const answer = packet && readAnswer6(packet);
  const association = answer?.associations.find(({ addresses }) => addresses.length > 0);
  if (!association) return {};
  const [{ address, valid, preferred }] = association.addresses;
  // A preference of zero is what none means.
  const sent = ASKED[6]
    .filter((code) => code !== 7 || answer!.option(7)?.[0])
    .flatMap((code) => (answer!.option(code) ? [[`v6 option ${code}`, answer!.option(code)!.toString('hex')]] : []));
  return {
    address,
    valid,
    preferred,
    T1: association.renewAfter || undefined,
    T2: association.rebindAfter || undefined,
    ...Object.fromEntries(sent),
  };
}

/** `forOldServer` is the configuration as plain JSON, or with its includes, where `conf` is not. */
export async function compareWithOldServer(
  kind: OldServerKind,
  family: 4 | 6,
  conf: string,
  { forOldServer = conf, files = {} } = {},
) {
  const { networks, kinds } = mentionedIn(kind, family, forOldServer);
  const ownAddress = ({ first, prefixLength }: Network) => `${addressFromBigInt(first + 1n, family)}/${prefixLength}`;
  await using old = await startOldServer(kind, family, forOldServer);
  await using site = await bootEngine('dhcp set offer-timeout=10m');
  const report = await site.run(
    ['import', 'auto', 'conf', ...(kind === 'dnsmasq' ? [`server=${networks.map(ownAddress).join()}`] : [])],
    { ...files, conf },
  );
  const carry = carrierTo(site);
  const differences: string[] = [];
  let [clients, offers] = [0, 0];

  for (const network of networks) {
    const relay = addressFromBigInt(network.first, family);
    await old.attach(old.isDirect ? ownAddress(network) : relay);
    const packetOf = (
      { mac = macOf(clients), duid, options, isBootp }: Kind,
      isForOld: boolean,
      wanted?: string,
    ): Buffer => {
      if (family === 6) {
        const client = new Client6(carry, {
          duid: duid ?? duidOf(mac),
          relay,
          options: { ...options, 6: ASKED[6].flatMap((code) => [0, code]) },
          wants: [],
        });
        const addresses = wanted ? [{ address: wanted, preferred: 0, valid: 0 }] : [];
        const [code, association] = encodeAssociation({
          kind: 'na',
          iaid: 1,
          renewAfter: 0,
          rebindAfter: 0,
          addresses,
        });
        return client.packet(Type6.SOLICIT, { [code]: association, 8: [0, 0] });
      }
      const client = new Client4(carry, { mac, relay: isForOld && old.isDirect ? undefined : relay, options });
      const asking = isBootp ? {} : { 55: ASKED[4], 57: [5, 192], ...(wanted && { 50: addressToBytes(wanted) }) };
      return client.packet(isBootp ? undefined : Type4.DISCOVER, asking, { flags: 0x8000, xid: clients });
    };
    const read = (packet: Buffer | undefined) => (family === 4 ? summary4(kind, packet) : summary6(packet));

    for (const each of kinds) {
      // Each server is asked for the address that the other chose, which shows whether they lease it to such a client.
      let isServed = true;
      for (const chooser of (each.mac ?? each.duid ?? each.isBootp) ? ['new'] : ['new', 'old']) {
        clients++;
        const askNew = async (wanted?: unknown) => read(await carry(family, packetOf(each, false, wanted as string)));
        const askOld = async (wanted?: unknown) =>
          read(await old.ask(packetOf(each, true, wanted as string), isServed));
        let [theirs, ours]: Record<string, unknown>[] = [];
        if (chooser === 'new') {
          ours = await askNew();
          isServed = 'address' in ours;
          theirs = await askOld(ours.address);
        } else {
          theirs = await askOld();
          ours = await askNew(theirs.address);
        }
        if ('address' in theirs) offers++;
        if (each.isBootp && ours.address && theirs.address) ours.address = theirs.address;
        const keys = 'address' in ours && 'address' in theirs ? Object.keys({ ...theirs, ...ours }) : ['address'];
        for (const key of keys.filter(
          (one) => theirs[one] !== ours[one] && (theirs[one] !== undefined || !ONLY_IF_SENT.includes(one)),
        ))
          differences.push(
            `${formatNetwork(network)}, ${each.name}: ${key} was ${String(theirs[key])}, and is ${String(ours[key])}`,
          );
        // Only dhcpd keeps an address that it has offered, and only in DHCPv4.
        if (kind !== 'dhcpd' || family === 6) await site.clock.advance(11 * MINUTE);
      }
    }
  }
  return { differences, offers, report };
}
