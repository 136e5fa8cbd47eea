import type { Family } from '../base/ip.ts';

/** An option of `setsockopt`. */
export type SocketOption = [level: number, name: number];

/** What the C library needs, to make a socket that belongs to one interface. */
export interface NativeSockets {
  library: string;
  domains: Record<Family, number>;
  /** Added to a socket's type, where the system has such a flag. */
  closeOnExec: number;
  /** A `sockaddr` starts with a byte of length and a byte of family, and not with 16 bits of family. */
  hasLengthByte: boolean;
  bindToInterface: Record<Family, SocketOption>;
  interfaceGivenBy: 'name' | 'index';
  v6Only: SocketOption;
  /** libuv turns this on for a socket that it adopts (`uv_udp_open`, src/unix/udp.c), so a second server could share the port. */
  reuse: SocketOption;
  /** Sets the receive buffer past the system's limit, given the privilege. */
  forceReceiveBuffer?: SocketOption;
}

/** How one kind of system is listened on. */
export interface SocketChoices {
  /** Without it, a DHCP socket is bound to one of the interface's addresses. */
  native?: NativeSockets;
  /** On how many interfaces DHCP can hear broadcasts and multicasts. On any others it hears only relays. */
  directLinks: number;
  /** Below this port, a user other than root may bind the wildcard address but no other. */
  wildcardOnlyBelowPort: number;
  /** What follows the % of a link-local address. */
  zoneGivenBy: 'name' | 'index';
}

const LINUX: SocketChoices = {
  // The numbers are from the asm-generic headers, which x86, ARM and RISC-V share.
  native: {
    library: 'libc.so.6',
    domains: { 4: 2, 6: 10 },
    closeOnExec: 0o2000000,
    hasLengthByte: false,
    // SO_BINDTODEVICE limits both sending and receiving (socket(7)).
    bindToInterface: { 4: [1, 25], 6: [1, 25] },
    interfaceGivenBy: 'name',
    v6Only: [41, 26],
    reuse: [1, 2],
    forceReceiveBuffer: [1, 33],
  },
  directLinks: Infinity,
  wildcardOnlyBelowPort: 0,
  zoneGivenBy: 'name',
};

/** From xnu 11417. */
const MACOS: SocketChoices = {
  // A socket that is bound to an address gets no broadcasts (`udp_input`, bsd/netinet/udp_usrreq.c), so DHCP binds the wildcard.
  native: {
    library: '/usr/lib/libSystem.B.dylib',
    // bsd/sys/socket.h
    domains: { 4: 2, 6: 30 },
    closeOnExec: 0,
    hasLengthByte: true,
    // IP_BOUND_IF in bsd/netinet/in.h; IPV6_BOUND_IF and IPV6_V6ONLY in bsd/netinet6/in6.h.
    bindToInterface: { 4: [0, 25], 6: [41, 125] },
    interfaceGivenBy: 'index',
    v6Only: [41, 27],
    // SO_REUSEPORT, which libuv uses on the BSDs (`uv__sock_reuseaddr`).
    reuse: [0xffff, 0x200],
  },
  // IP_BOUND_IF limits only sending (`_inp_restricted_recv`, bsd/netinet/in_pcb.c). Two such sockets would both hear
  // each broadcast, and neither would know its link.
  directLinks: 1,
  // `in_pcbbind` in bsd/netinet/in_pcb.c, and `in6_pcbbind` in bsd/netinet6/in6_pcb.c.
  wildcardOnlyBelowPort: 1024,
  zoneGivenBy: 'name',
};

const WINDOWS: SocketChoices = {
  // Node cannot adopt a socket here, and need not: Winsock gives one that is bound to an address its interface's broadcasts.
  directLinks: Infinity,
  wildcardOnlyBelowPort: 0,
  // libuv reads the zone with atoi, so a name would be 0 (`uv_ip6_addr`, src/uv-common.c).
  zoneGivenBy: 'index',
};

/** The other systems descend from BSD, where a socket that is bound to an address hears no broadcasts. */
const OTHER: SocketChoices = { directLinks: 0, wildcardOnlyBelowPort: 0, zoneGivenBy: 'name' };

export function socketChoices(platform: NodeJS.Platform = process.platform): SocketChoices {
  return { linux: LINUX, darwin: MACOS, win32: WINDOWS }[platform as string] ?? OTHER;
}

export function needsWildcard(port: number, { wildcardOnlyBelowPort }: SocketChoices): boolean {
  return port < wildcardOnlyBelowPort && process.getuid?.() !== 0;
}
