import { execFile } from 'node:child_process';
import { Resolver } from 'node:dns';
import { readFile } from 'node:fs/promises';
import { endianness } from 'node:os';
import { promisify } from 'node:util';
import { SECOND } from '../base/clock.ts';
import { addressFromBytes, familyOf, isAddress, isLoopback, networkContains, networkOf } from '../base/ip.ts';
import { canPing } from '../net/dhcp-ping.ts';
import { isLinkLocal, type LocalAddress, localAddresses } from '../net/local-networks.ts';
import { leasedAddresses } from './leased-addresses.ts';

/** One IPv4 address of this computer. */
export interface LocalNetwork extends LocalAddress {
  /** The default route's next hop, if it lies on this network. */
  gateway?: string;
  /** The system says that it got the address from a DHCP server. */
  isLeased?: boolean;
}

export interface Machine {
  /** The likeliest network to serve comes first. */
  attachments: LocalNetwork[];
  /** Its IPv6 addresses that other networks can reach. */
  ipv6: LocalAddress[];
  /** All its addresses, of both families. */
  addresses: string[];
  /** The system's resolvers that would do as forwarders. */
  resolvers: string[];
  /** Whether the system lets this process send ICMP echo requests. */
  canPing: boolean;
}

/** Where systemd-resolved lists the servers behind its stub. */
const RESOLVED_UPLINKS = '/run/systemd/resolve/resolv.conf';
/** Made by container, virtual machine and VPN software. */
const VIRTUAL =
  /^(docker|br-|veth|virbr|vmnet|vboxnet|lxc|lxd|cni|tun|tap|utun|wg|tailscale|zt)|vEthernet|VMware|VirtualBox/i;
const SMALLEST_SUBNET = 30;

export async function readMachine(): Promise<Machine> {
  const local = localAddresses();
  const addresses = local.map(({ address }) => address);
  const system = usableResolvers(new Resolver().getServers(), addresses);
  const resolvers = system.length > 0 ? system : usableResolvers(await resolversBehindStub(), addresses);
  const [gateways, leased] = await Promise.all([defaultGateways(), leasedAddresses(local)]);
  const attachments = rankNetworks(local, gateways).map((each) => ({
    ...each,
    isLeased: leased.includes(each.address),
  }));
  const ipv6 = local.filter(({ address, loopback }) => familyOf(address) === 6 && !loopback && !isLinkLocal(address));
  return { attachments, ipv6, addresses, resolvers, canPing: canPing() };
}

export function rankNetworks(local: LocalAddress[], gateways: string[]): LocalNetwork[] {
  const rank = (each: LocalNetwork): number =>
    each.loopback ? 3 : VIRTUAL.test(each.interface) ? 2 : each.gateway ? 0 : 1;
  return local
    .filter(({ address }) => familyOf(address) === 4 && !address.startsWith('169.254.'))
    .filter(({ prefixLength }) => prefixLength <= SMALLEST_SUBNET)
    .map((each) => ({
      ...each,
      // Linux lists an address that has a label under `eth0:label`.
      interface: process.platform === 'linux' ? each.interface.split(':')[0] : each.interface,
      gateway: gateways.find((gateway) => networkContains(networkOf(each.address, each.prefixLength), gateway)),
    }))
    .sort((one, other) => rank(one) - rank(other));
}

/** Forwarding to this computer, or to a stub on it, would loop once the computer uses Nameplate itself. */
export function usableResolvers(listed: string[], own: string[]): string[] {
  // Windows lists the retired fec0:: addresses when it has no IPv6 resolver.
  const isUnusable = (address: string): boolean =>
    isLoopback(address) || isLinkLocal(address) || /^(fec0:|0\.0\.0\.0$|::$)/.test(address) || own.includes(address);
  return [...new Set(listed.filter((address) => isAddress(address) && !isUnusable(address)))];
}

async function resolversBehindStub(): Promise<string[]> {
  const text = await readFile(RESOLVED_UPLINKS, 'utf8').catch(() => '');
  return Array.from(text.matchAll(/^nameserver\s+(\S+)/gm), ([, address]) => address);
}

/** Empty if the system will not say; the router is then left for the user to type. */
async function defaultGateways(): Promise<string[]> {
  try {
    if (process.platform === 'linux') return gatewaysInProc(await readFile('/proc/self/net/route', 'utf8'));
    const { stdout } = await promisify(execFile)('netstat', ['-rn'], { timeout: 3 * SECOND, windowsHide: true });
    return gatewaysInNetstat(stdout);
  } catch {
    return [];
  }
}

function gatewaysInProc(table: string): string[] {
  return Array.from(table.matchAll(/^\S+\s+0{8}\s+([\dA-F]{8})\s/gm), ([, hex]) => {
    const bytes = Buffer.from(hex, 'hex');
    return addressFromBytes(endianness() === 'LE' ? bytes.reverse() : bytes);
  });
}

/** macOS starts the row with "default", and Windows with a destination and a mask of zeros. */
export function gatewaysInNetstat(table: string): string[] {
  const rows = table.matchAll(/^\s*(?:default|0\.0\.0\.0\s+0\.0\.0\.0)\s+(\d+(?:\.\d+){3})\s/gm);
  return Array.from(rows, ([, gateway]) => gateway);
}
