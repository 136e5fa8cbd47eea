import type { UpdateConfig } from '../../config/classes/dhcp-dns-update.ts';
import { type Name, isSubdomain, labelsOf, reverseName } from '../../wire/dns/names.ts';
import { type Subnet, describeSubnet } from '../topology.ts';

export interface ReverseZoneChoice {
  /** Undefined when the DNS server is to be asked. */
  zone?: Name;
  workedOut: boolean;
  reason: string;
}

const ADDRESS_LABELS = { 4: 4, 6: 32 };
const BITS_PER_LABEL = { 4: 8, 6: 4 };
const FAMILY_ZONE = { 4: 'in-addr.arpa.', 6: 'ip6.arpa.' };

function above(owner: Name, hostLabels: number): Name {
  return `${labelsOf(owner).slice(hostLabels).join('.')}.`;
}

/** Rounds up to a whole label, and leaves at least one for the host. */
function hostLabelsBelow(prefixLength: number, family: 4 | 6): number {
  return Math.max(1, ADDRESS_LABELS[family] - Math.ceil(prefixLength / BITS_PER_LABEL[family]));
}

export function chooseReverseZone(
  address: string,
  subnet: Subnet,
  { name, values }: UpdateConfig,
  synthesizes: boolean,
): ReverseZoneChoice {
  const { family, prefixLength } = subnet.network;
  const origin = `dhcp-dns-update ${name}`;
  const named = values['reverse-zone-name'];
  // One configuration may serve both families, and its reverse zone only one of them.
  if (named !== undefined && !isSubdomain(named, FAMILY_ZONE[family === 4 ? 6 : 4]))
    return { zone: named, workedOut: false, reason: `The reverse zone ${named} is set in ${origin}` };
  if (!synthesizes)
    return {
      workedOut: false,
      reason: 'synthesize-reverse-zone is off, so the DNS server is asked for the reverse zone',
    };

  const attribute = family === 4 ? 'dns-host-bytes' : 'reverse-zone-prefix-length';
  const ofSubnet =
    subnet.class === 'scope'
      ? subnet.object.values['dns-host-bytes']
      : subnet.object.values['reverse-zone-prefix-length'];
  const set = values[attribute] ?? ofSubnet;
  const hostLabels =
    family === 4 ? (set ?? Math.max(1, 4 - Math.floor(prefixLength / 8))) : hostLabelsBelow(set ?? prefixLength, 6);
  const zone = above(reverseName(address), hostLabels);
  const basis =
    set === undefined
      ? `the size of ${describeSubnet(subnet)}`
      : `${attribute} in ${values[attribute] === undefined ? describeSubnet(subnet) : origin}`;
  return { zone, workedOut: true, reason: `The reverse zone ${zone} follows from ${basis}` };
}
