import { spawnSync } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import { findChromium, findElectron, findProgram } from './programs.ts';

const DEBIAN_PACKAGES = {
  dig: 'bind9-dnsutils',
  nsupdate: 'bind9-dnsutils',
  named: 'bind9',
  'named-checkconf': 'bind9-utils',
  'named-checkzone': 'bind9-utils',
  'dnssec-signzone': 'bind9-utils',
  'named-compilezone': 'bind9-utils',
  'named-rrchecker': 'bind9',
  'tsig-keygen': 'bind9',
  knotd: 'knot',
  kdig: 'knot-dnsutils',
  knsupdate: 'knot-dnsutils',
  'kea-dhcp4': 'kea-dhcp4-server',
  'kea-dhcp6': 'kea-dhcp6-server',
  'kea-dhcp-ddns': 'kea-dhcp-ddns-server',
  perfdhcp: 'kea-admin',
  dnsperf: 'dnsperf',
  dhcpd: 'isc-dhcp-server',
  dhclient: 'isc-dhcp-client',
  dhcrelay: 'isc-dhcp-relay',
  dnsmasq: 'dnsmasq-base',
  unbound: 'unbound',
  etcd: 'etcd-server',
  openssl: 'openssl',
  udhcpc: 'udhcpc',
  dhcpcd: 'dhcpcd-base',
  ip: 'iproute2',
  ethtool: 'ethtool',
  nft: 'nftables',
  faketime: 'faketime',
  setpriv: 'util-linux',
  unshare: 'util-linux',
  git: 'git',
  zsh: 'zsh',
  krb5kdc: 'krb5-kdc',
  'kadmin.local': 'krb5-admin-server',
  kinit: 'krb5-user',
  samba: 'samba',
  ldbmodify: 'ldb-tools',
  lintian: 'lintian',
  strip: 'binutils',
  mmdebstrap: 'mmdebstrap',
  'qemu-system-x86_64': 'qemu-system-x86',
  mke2fs: 'e2fsprogs',
  depmod: 'kmod',
  buildah: 'buildah',
  makensis: 'nsis',
  'desktop-file-validate': 'desktop-file-utils',
  fish: 'fish',
  script: 'bsdutils',
  'systemd-analyze': 'systemd',
};

type Program = keyof typeof DEBIAN_PACKAGES;
export type Need = Program | 'netns' | 'root' | 'linux' | 'ipv6' | 'chromium' | 'electron' | `env:${string}`;

function lackOfProgram(name: Program): string | undefined {
  if (!Object.hasOwn(DEBIAN_PACKAGES, name)) throw new Error(`Unknown need "${name}": add it to test/support/needs.ts`);
  return findProgram(name) ? undefined : `${name} (Debian package ${DEBIAN_PACKAGES[name]})`;
}

function lackOfNamespaces(): string | undefined {
  if (process.platform !== 'linux') return 'network namespaces (Linux)';
  const tool = lackOfProgram('ip') ?? lackOfProgram('ethtool') ?? lackOfProgram('unshare');
  if (tool) return tool;
  // Root in a container may still lack the capabilities, so try it. The namespace ends with the command.
  const trial = spawnSync(findProgram('unshare')!, [
    '--net',
    '--mount',
    findProgram('ip')!,
    'link',
    'add',
    'type',
    'veth',
  ]);
  return trial.status === 0 ? undefined : 'network namespaces (root, with CAP_SYS_ADMIN and CAP_NET_ADMIN)';
}

function lackOfElectron(): string | undefined {
  if (!findElectron()) return `Electron's binary ("npx install-electron" fetches it)`;
  const headless = process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY;
  return headless ? 'a display for Electron (xvfb-run, in Debian package xvfb, gives one)' : undefined;
}

function lackOf(need: Need): string | undefined {
  if (need.startsWith('env:')) {
    const name = need.slice('env:'.length);
    return process.env[name] ? undefined : `the environment variable ${name}`;
  }
  switch (need) {
    case 'netns':
      return lackOfNamespaces();
    case 'root':
      return process.getuid?.() === 0 ? undefined : 'root';
    case 'linux':
      return process.platform === 'linux' ? undefined : 'Linux';
    case 'ipv6':
      return Object.values(networkInterfaces())
        .flat()
        .some((entry) => entry?.address === '::1')
        ? undefined
        : 'IPv6 on the loopback interface';
    case 'chromium':
      return findChromium() ? undefined : 'Chromium (Debian package chromium, or a path in NAMEPLATE_CHROMIUM)';
    case 'electron':
      return lackOfElectron();
    default:
      return lackOfProgram(need as Program);
  }
}

/** A sentence naming what this machine lacks, or undefined when it has it all. */
export function missing(...wanted: Need[]): string | undefined {
  const lacks = wanted.map(lackOf).filter(Boolean);
  return lacks.length === 0 ? undefined : `Needs ${lacks.join(' and ')}.`;
}

/** Like `missing`, but with NAMEPLATE_REQUIRE_ALL=1 it throws for anything except Electron, so CI cannot pass by skipping. */
export function reasonToSkip(...wanted: Need[]): string | undefined {
  const noElectron =
    process.env.NAMEPLATE_REQUIRE_ELECTRON === '1' && wanted.includes('electron') && missing('electron');
  if (noElectron) throw new Error(`${noElectron} NAMEPLATE_REQUIRE_ELECTRON=1 forbids skipping.`);
  if (process.env.NAMEPLATE_REQUIRE_ALL === '1') {
    const required = missing(...wanted.filter((need) => need !== 'electron'));
    if (required) throw new Error(`${required} NAMEPLATE_REQUIRE_ALL=1 forbids skipping.`);
  }
  return missing(...wanted);
}

/** For Vitest: `test('...', (context) => { needs(context, 'dig'); ... })`, or the same in `beforeEach`. */
export function needs(context: { skip(note: string): void }, ...wanted: Need[]): void {
  const reason = reasonToSkip(...wanted);
  if (reason) context.skip(reason);
}

/**
 * For Playwright: `needsInPlaywright(test, 'chromium', 'netns')` at the top of a file or group.
 * There it takes effect before the `page` fixture tries to launch a browser.
 */
export function needsInPlaywright(test: { skip(condition: boolean, reason: string): void }, ...wanted: Need[]): void {
  const reason = reasonToSkip(...wanted);
  if (reason) test.skip(true, reason);
}
