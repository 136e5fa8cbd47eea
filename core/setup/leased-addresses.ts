import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { SECOND } from '../base/clock.ts';
import { familyOf } from '../base/ip.ts';
import type { LocalAddress } from '../net/local-networks.ts';

const TIMEOUT_MS = 5 * SECOND;
/** The wizard asks at each keystroke, and PowerShell takes a second to start. */
const KEPT_MS = process.platform === 'win32' ? 15 * SECOND : 0;

let latest: { at: number; addresses: Promise<string[]> } | undefined;

/** The IPv4 addresses that this computer has from a DHCP server. Empty if the system will not say. */
export function leasedAddresses(local: LocalAddress[]): Promise<string[]> {
  if (!latest || performance.now() - latest.at >= KEPT_MS)
    latest = { at: performance.now(), addresses: askSystem(local) };
  return latest.addresses;
}

async function askSystem(local: LocalAddress[]): Promise<string[]> {
  const addressesIn = async (pattern: RegExp, program: string, ...args: string[]): Promise<string[]> => {
    const { stdout } = await promisify(execFile)(program, args, { timeout: TIMEOUT_MS, windowsHide: true }).catch(
      () => ({ stdout: '' }),
    );
    return Array.from(stdout.matchAll(pattern), ([, address]) => address);
  };
  // Linux calls an address dynamic when it has a lifetime, which DHCP clients give it.
  if (process.platform === 'linux')
    return addressesIn(/ inet ([\d.]+)/g, 'ip', '-oneline', '-4', 'address', 'show', 'dynamic');
  if (process.platform === 'win32')
    return addressesIn(
      /^([\d.]+)\s*$/gm,
      'powershell',
      '-NoProfile',
      '-Command',
      '(Get-NetIPAddress -AddressFamily IPv4 -PrefixOrigin Dhcp).IPAddress',
    );
  const names = new Set(
    local.filter(({ address, loopback }) => !loopback && familyOf(address) === 4).map((each) => each.interface),
  );
  return (
    await Promise.all(Array.from(names, (name) => addressesIn(/^yiaddr = ([\d.]+)/gm, 'ipconfig', 'getpacket', name)))
  ).flat();
}
